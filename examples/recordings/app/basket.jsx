import * as Toast from '@radix-ui/react-toast';
import { useState } from 'react';

/** Confirms each product with a toast, which closes after three seconds. */
export function Basket({ fault }) {
  const [count, setCount] = useState(0);
  const [isOpen, setOpen] = useState(false);
  const duration = fault === 'leaves the second toast open' && count > 1 ? Infinity : 3000;
  const add = () => {
    setCount(count + 1);
    setOpen(true);
  };

  return (
    <Toast.Provider>
      <button onClick={add}>Add to basket</button>
      <Toast.Root data-testid="toast" open={isOpen} onOpenChange={setOpen} duration={duration}>
        <Toast.Title>{count} in your basket</Toast.Title>
      </Toast.Root>
      <Toast.Viewport />
    </Toast.Provider>
  );
}
