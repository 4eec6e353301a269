import { useQuery } from '@tanstack/react-query';
import debounce from 'lodash.debounce';
import { useMemo, useState } from 'react';
import { callApi } from './api.js';

/** Searches 600 ms after the last key. */
export function Search({ fault }) {
  const [text, setText] = useState('');
  const [query, setQuery] = useState('');
  const search = useMemo(
    () => debounce(setQuery, 600, { leading: fault === 'searches at the first key' }),
    // A classic mistake: each render makes a new debounced function, which cannot cancel the timer of the one before.
    [fault, fault === 'debounces anew in each render' && text],
  );
  const { data: products = [], isSuccess } = useQuery({
    queryKey: ['search', query],
    queryFn: () => callApi(`search?q=${query}`),
    enabled: query !== '',
  });
  const hasAnswer = fault === 'shows no results while loading' ? query !== '' : isSuccess;
  const onChange = ({ target }) => {
    setText(target.value);
    search(target.value);
  };

  return (
    <>
      <input type="search" value={text} onChange={onChange} />
      {hasAnswer && products.length === 0 && <p>No results</p>}
      <ul>
        {products.map((name) => (
          <li key={name}>{name}</li>
        ))}
      </ul>
    </>
  );
}
