import { wrap } from '../patches';
import { work } from '../work';

/** The page keeps the browser's own `EventSource`, which holds time while it connects or waits to retry. */
export function holdForEventSource(): void {
  const endHolds = new WeakMap<object, () => void>();
  wrap(globalThis, 'EventSource', (make) => {
    const source = make() as EventSource;
    const follow = (): void => {
      work.noteStream('data');
      endHolds.get(source)?.();
      if (source.readyState === source.CONNECTING)
        endHolds.set(source, work.hold({ what: 'an event source', url: source.url }));
    };
    for (const type of ['open', 'message', 'error']) source.addEventListener(type, follow);
    follow();
    return source;
  });
  wrap(globalThis.EventSource?.prototype, 'close', (close, source: object) => (endHolds.get(source)?.(), close()));
}
