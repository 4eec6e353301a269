import { Patches } from '../globals/patches';
import type { Tracking } from './tracking';

/** V8 compiles on threads of its own, of which no async hook hears. Gives the function that stops the tracking. */
export function trackWebAssembly({ ledger }: Tracking): () => void {
  const patches = new Patches();
  // Node has none with `--jitless`.
  for (const method of globalThis.WebAssembly ? ['compile', 'instantiate'] : []) {
    patches.wrap(WebAssembly, method, (real, _self, args: unknown[]) => {
      const work = ledger.begin({ what: 'the compiling of WebAssembly' });
      return (real(...args) as Promise<unknown>).finally(() => ledger.end(work));
    });
  }
  return () => patches.undo();
}
