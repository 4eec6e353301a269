import { wrap, wrapGetter } from '../patches';
import type { Hold } from '../protocol';
import { holdForMethods, holdForPromises, work } from '../work';

/** Services to which the browser responds by itself. */
const ALWAYS_RESPOND = /^(clipboard|permissions|storage|storageBuckets|mediaCapabilities|userAgentData|gpu|wakeLock)$/;
/** Services that may wait for a user or a device, and so may never respond. */
const MAY_NEVER_RESPOND = /^(mediaDevices|credentials|keyboard|usb|hid|serial|bluetooth|xr)$/;

/** Each call to a service of `navigator` holds time. A service is patched when the page first reads it. */
export function holdForServices(): void {
  const prototype = Object.getPrototypeOf(navigator) as object;
  for (const name of Object.keys(prototype).filter((key) => ALWAYS_RESPOND.test(key) || MAY_NEVER_RESPOND.test(key))) {
    const hold: Hold = { what: `a call to navigator.${name}`, isUnsure: MAY_NEVER_RESPOND.test(name) };
    let isPatched = false;
    wrapGetter(prototype, name, (get) => {
      const service = get();
      if (service && !isPatched) {
        holdForPromises(Object.getPrototypeOf(service) as object, hold);
        if (name === 'clipboard') holdForMethods('ClipboardItem', 'the clipboard');
      }
      isPatched = true;
      return service;
    });
  }
}

/** Hides the mark in the user agent that names the clock for a server. The server's own code does not see it either. */
export function hideMark(): void {
  const MARK = / playwright-timers\/[\da-f]{32}$/;
  if (!MARK.test(navigator.userAgent)) return;
  for (const key of ['userAgent', 'appVersion']) {
    wrapGetter(Object.getPrototypeOf(navigator) as object, key, (get) => String(get()).replace(MARK, ''));
  }
}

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
