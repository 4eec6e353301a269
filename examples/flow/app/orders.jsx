import * as Dialog from '@radix-ui/react-dialog';
import * as Toast from '@radix-ui/react-toast';
import { useQuery } from '@tanstack/react-query';
import { useState } from 'react';
import { get } from './api.js';

const POLL_MS = 4000;
const TOAST_MS = 5000;

export function Orders() {
  const [id] = useState(() => crypto.randomUUID());
  const [isCancelled, setCancelled] = useState(false);
  const [hasToast, setToast] = useState(false);
  const { data } = useQuery({
    queryKey: [id],
    queryFn: () => get(`order?id=${id}`),
    refetchInterval: ({ state }) => state.data?.status !== 'Delivered' && POLL_MS,
  });
  const cancel = () => {
    setCancelled(true);
    setToast(true);
  };

  return (
    <Toast.Provider duration={TOAST_MS}>
      <h1>{isCancelled ? 'Cancelled' : data?.status}</h1>
      <Dialog.Root>
        <Dialog.Trigger>Cancel order</Dialog.Trigger>
        <Dialog.Portal>
          <Dialog.Overlay className="overlay" />
          <Dialog.Content className="dialog">
            <Dialog.Title>Cancel this order?</Dialog.Title>
            <Dialog.Description>You can undo this for a moment.</Dialog.Description>
            <Dialog.Close onClick={cancel}>Yes</Dialog.Close>
          </Dialog.Content>
        </Dialog.Portal>
      </Dialog.Root>
      <Toast.Root className="toast" data-testid="toast" open={hasToast} onOpenChange={setToast}>
        <Toast.Title>Order cancelled</Toast.Title>
        <Toast.Action altText="Order again" onClick={() => setCancelled(false)}>
          Undo
        </Toast.Action>
      </Toast.Root>
      <Toast.Viewport className="toasts" />
    </Toast.Provider>
  );
}
