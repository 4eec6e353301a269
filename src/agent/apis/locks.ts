import { wrap } from '../patches';
import { holdForMethods, work } from '../work';

/** A lock request holds time until it is granted, unless this document has the lock: the holder may be sleeping. */
export function holdForLocks(): void {
  const locks = new Map<string, { waiting: number; holders: number; endHold?: (() => void) | undefined }>();

  function count(name: string, waiting: number, holders: number): void {
    const lock = locks.get(name) ?? { waiting: 0, holders: 0 };
    locks.set(name, lock);
    lock.waiting += waiting;
    lock.holders += holders;
    lock.endHold?.();
    // Unsure, since another document may keep the lock forever.
    lock.endHold =
      lock.waiting > 0 && lock.holders === 0 ? work.hold({ what: `the lock ${name}`, isUnsure: true }) : undefined;
  }

  wrap(globalThis.LockManager?.prototype, 'request', (real, _manager, args: unknown[]) => {
    const [name, callback] = [String(args[0]), args.at(-1)];
    if (typeof callback !== 'function') return real();
    const onGranted = async (lock: unknown): Promise<unknown> => {
      count(name, -1, 1);
      try {
        return await callback(lock);
      } finally {
        // Counts as waiting again until the browser has released the lock, and `request` resolves.
        count(name, 1, -1);
      }
    };
    count(name, 1, 0);
    return (real([...args.slice(0, -1), onGranted]) as Promise<unknown>).finally(() => count(name, -1, 0));
  });
  holdForMethods('LockManager', 'a query of locks', ['query']);
}
