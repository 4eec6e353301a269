import { useMutation } from '@tanstack/react-query';
import debounce from 'lodash.debounce';
import { useMemo } from 'react';
import { callApi } from './api.js';

const LABELS = { idle: '', pending: 'Saving', success: 'Saved', error: 'Not saved' };

/** Saves a draft every two seconds while the customer types, and once more afterwards. */
export function Note({ fault }) {
  const { mutate, status } = useMutation({
    mutationFn: async (body) => {
      const saving = callApi('note', { method: 'PUT', body });
      if (fault === 'does not await the answer') saving.catch(console.error);
      else await saving;
    },
  });
  const waitMs = fault === 'saves at each pause' ? 200 : 2000;
  const save = useMemo(() => debounce(mutate, waitMs, { maxWait: 2000 }), [mutate, waitMs]);

  return (
    <>
      <textarea aria-label="Gift note" onChange={({ target }) => save(target.value)} />
      <output>{LABELS[status]}</output>
    </>
  );
}
