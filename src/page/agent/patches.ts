import type { Moment, Patches, Wrapper } from './types';

type Callable = (...args: unknown[]) => unknown;

/** Makes the means to change the globals, and to take every change back. */
export function createPatches(): Patches {
  const hooks = new Map<Moment, (() => void)[]>();
  const undos: (() => void)[] = [];
  let isLive = true;

  const on: Patches['on'] = (moment, hook) => void hooks.set(moment, [...(hooks.get(moment) ?? []), hook]);

  function define(target: object, key: PropertyKey, descriptor: PropertyDescriptor): void {
    const before = Object.getOwnPropertyDescriptor(target, key);
    if (!Reflect.defineProperty(target, key, { enumerable: !!before?.enumerable, configurable: true, ...descriptor }))
      return;
    undos.push(() => (before ? Reflect.defineProperty(target, key, before) : Reflect.deleteProperty(target, key)));
  }

  /** A page may have saved the proxy. Once the agent has gone, it stands for `successor`, which may be another agent's. */
  function proxyOf(real: Callable, wrapper: Wrapper, successor: () => Callable = () => real): Callable {
    let isForwarding = false;
    const proxy: Callable = new Proxy(real, {
      apply(_, self, args) {
        if (isLive) return wrapper((other = args) => Reflect.apply(real, self, other), self as never, args as never);
        if (isForwarding) return Reflect.apply(real, self, args);
        isForwarding = true;
        try {
          return Reflect.apply(successor(), self, args);
        } finally {
          isForwarding = false;
        }
      },
      construct(_, args, newTarget) {
        const make = (other: readonly unknown[] = args): object =>
          Reflect.construct(real, other, newTarget === proxy ? real : newTarget) as object;
        return isLive ? (wrapper(make, newTarget as never, args as never) as object) : make();
      },
    });
    return proxy;
  }

  return {
    on,
    emit(moment) {
      for (const hook of hooks.get(moment) ?? []) hook();
      if (moment !== 'removal') return;
      isLive = false;
      for (const undo of undos.splice(0).reverse()) undo();
      for (const hook of hooks.get('removed') ?? []) hook();
      hooks.clear();
    },
    patch: (target, key, value) => define(target, key, { value, writable: true }),
    wrap(target, key, wrapper) {
      const real: unknown = target && Reflect.get(target, key);
      if (!target || typeof real !== 'function') return;
      const value = proxyOf(real as Callable, wrapper, () => Reflect.get(target, key) as Callable);
      define(target, key, { value, writable: true });
      const prototype = real.prototype as object | undefined;
      if (prototype?.constructor === real) define(prototype, 'constructor', { value, writable: true });
    },
    wrapAccessor(target, key, wrappers) {
      const real = target && (Object.getOwnPropertyDescriptor(target, key) as { get?: Callable; set?: Callable });
      if (!target || !real?.get) return;
      define(target, key, {
        get: wrappers.get ? proxyOf(real.get, wrappers.get) : real.get,
        ...(real.set && { set: wrappers.set ? proxyOf(real.set, wrappers.set) : real.set }),
      });
    },
    listen(type, listener) {
      const options = { capture: true, passive: true };
      const add = (): void => addEventListener(type, listener as EventListener, options);
      add();
      // `document.open()`, which `setContent` uses, drops all listeners. Adding one twice does nothing.
      on('meeting', add);
      undos.push(() => removeEventListener(type, listener as EventListener, options));
    },
  };
}
