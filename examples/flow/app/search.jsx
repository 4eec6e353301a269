import { useQuery } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import { get } from './api.js';

const DEBOUNCE_MS = 600;

export function Search() {
  const [text, setText] = useState('');
  const [query, setQuery] = useState('');
  useEffect(() => {
    const timer = setTimeout(() => setQuery(text), DEBOUNCE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  // By default it tries again after one, two and four seconds.
  const { data, error, isFetching } = useQuery({
    queryKey: [query],
    queryFn: () => get(`search?q=${query}`),
    enabled: query !== '',
    retry: 3,
  });

  return (
    <>
      <input aria-label="Search" value={text} onChange={(event) => setText(event.target.value)} />
      {isFetching && <p>Searching</p>}
      {error && <p role="alert">{error.message}</p>}
      <ul>
        {data?.map((name) => (
          <li key={name}>{name}</li>
        ))}
      </ul>
    </>
  );
}
