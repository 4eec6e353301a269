import type { PageClockInternals } from '../../playwright/internals';
import type { Limits } from '../../time/limits';
import type { Scope } from './types';

/** Makes what the parts of the agent share. Each patch leaves its undoing in `undos`. */
export function createScope(internals: PageClockInternals, limits: Limits, undos: (() => void)[]): Scope {
  const patch: Scope['patch'] = (target, key, value) => {
    const before = Object.getOwnPropertyDescriptor(target, key);
    const enumerable = before?.enumerable ?? false;
    if (!Reflect.defineProperty(target, key, { value, enumerable, writable: true, configurable: true })) return;
    undos.push(() => (before ? Reflect.defineProperty(target, key, before) : Reflect.deleteProperty(target, key)));
  };
  const wrap: Scope['wrap'] = (target, key, wrapper) => {
    const real: unknown = target && Reflect.get(target, key);
    if (!target || typeof real !== 'function') return;
    const proxy: object = new Proxy(real, {
      apply: (_, self, args) => wrapper(() => Reflect.apply(real, self, args), self as never, args as never),
      construct: (_, args, newTarget) => {
        const make = (): unknown => Reflect.construct(real, args, newTarget === proxy ? real : newTarget);
        return wrapper(make, undefined as never, args as never) as object;
      },
    });
    patch(target, key, proxy);
  };
  const documentId = crypto.getRandomValues(new Uint32Array(1))[0]!;
  return { internals, limits, documentId, now: 0, nodeNow: 0, origin: 0, patch, wrap };
}
