import { useState } from 'react';

const ROWS = 120;

/** Stands for heavy work. It takes 10 ms on any machine, however fast. */
function formatRow() {
  const end = performance.now() + 10;
  while (performance.now() < end);
}

/** Exports a report, and lets the browser paint between two rows. */
export function Report({ fault }) {
  const [status, setStatus] = useState('');
  const exportRows = async () => {
    setStatus('Exporting');
    for (let row = 0; row < ROWS; row++) {
      if (fault !== 'never yields to the browser') await new Promise((resolve) => setTimeout(resolve));
      formatRow();
    }
    setStatus('Exported');
  };

  return (
    <>
      <button onClick={exportRows}>Export</button>
      <output>{status}</output>
    </>
  );
}
