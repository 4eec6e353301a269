import { useQuery } from '@tanstack/react-query';
import { useState } from 'react';
import { callApi } from './api.js';

/** Polls an order until it is delivered. TanStack Query retries a failed request after one, two and four seconds. */
export function Order({ fault }) {
  const [isTracking, setTracking] = useState(false);
  const { data, error } = useQuery({
    queryKey: ['order'],
    queryFn: () => callApi('order'),
    enabled: isTracking,
    refetchInterval: ({ state }) => {
      if (state.data?.status === 'Delivered' && fault !== 'never stops polling') return false;
      return state.data ? 1000 : false;
    },
    ...(fault === 'does not back off' && { retryDelay: 1000 }),
  });

  return (
    <>
      <button onClick={() => setTracking(true)}>Track</button>
      <output>{error?.message ?? data?.status}</output>
    </>
  );
}
