// Changes to the globals, which last until the agent is removed. Each skips what the browser does not have.
import { PropertyChanges } from '../../time/property-changes';
import { agentOf, isDocument, real as builtIn } from './environment';
import { emit, on } from './moments';

type Callable = (...args: unknown[]) => unknown;

/** `real` makes the call as it was made, or with other arguments. */
export type Wrapper = (real: (args?: readonly unknown[]) => unknown, self: never, args: never) => unknown;

const changes = new PropertyChanges();
/** For each stand-in, the built-in that it prints as. */
const originals = new WeakMap<object, object>();
export const standIns = new Map<PropertyKey, Callable>();
let isLive = true;

/** A page may have saved the proxy. Once the agent has gone, it stands for `successor`, which may be another agent's. */
function proxyOf(
  real: Callable,
  wrapper: Wrapper,
  successor: () => Callable = () => real,
  global?: PropertyKey,
): Callable {
  let isForwarding = false;
  const proxy: Callable = new Proxy(real, {
    apply(_, self: unknown, args: unknown[]) {
      // A global function works on the window that it is called on, and refuses any other object.
      if (global && self && self !== globalThis)
        return Reflect.apply(agentOf(self)?.standIns.get(global) ?? real, self, args) as unknown;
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
  originals.set(proxy, real);
  return proxy;
}

export function patch(target: object, key: PropertyKey, value: unknown): void {
  const before: unknown = Reflect.get(target, key);
  if (typeof value === 'function' && typeof before === 'function') originals.set(value, before);
  changes.set(target, key, value);
}

/** Wraps a method or a constructor, where it is defined. */
export function wrap(object: object | undefined, key: PropertyKey, wrapper: Wrapper): void {
  const real: unknown = object && Reflect.get(object, key);
  if (!object || typeof real !== 'function') return;
  let target = object;
  while (!Object.hasOwn(target, key)) target = Object.getPrototypeOf(target) as object;
  const prototype = real.prototype as object | undefined;
  const global = object === globalThis && !prototype ? key : undefined;
  const value = proxyOf(real as Callable, wrapper, () => Reflect.get(object, key) as Callable, global);
  changes.set(target, key, value);
  if (global) standIns.set(key, value);
  if (prototype?.constructor === real) changes.set(prototype, 'constructor', value);
}

export function wrapAccessor(
  target: object | undefined,
  key: string,
  wrappers: { get?: Wrapper; set?: Wrapper },
): void {
  const real = target && (Object.getOwnPropertyDescriptor(target, key) as { get?: Callable; set?: Callable });
  if (!target || !real?.get) return;
  changes.define(target, key, {
    get: wrappers.get ? proxyOf(real.get, wrappers.get) : real.get,
    ...(real.set && { set: wrappers.set ? proxyOf(real.set, wrappers.set) : real.set }),
  });
}

/** `document.open()`, which `setContent` uses, drops all listeners. Adding one twice does nothing. */
const addingListeners: (() => void)[] = [];
const addListeners = (): void => addingListeners.forEach((add) => add());
on('meeting', addListeners);
if (isDocument) {
  const observer = new MutationObserver(addListeners);
  observer.observe(document, { childList: true });
  on('removal', () => observer.disconnect());
}

/** Listens to the global object, ahead of the page's own listeners. */
export function listen(type: string, listener: (event: never) => void): void {
  const options = { capture: true, passive: true };
  const add = (): void => addEventListener(type, listener as EventListener, options);
  add();
  addingListeners.push(add);
  changes.onUndo(() => removeEventListener(type, listener as EventListener, options));
}

export function removeAll(): void {
  emit('removal');
  isLive = false;
  changes.undo();
  emit('removed');
}

// Error trackers tell a built-in by its source text.
wrap(Function.prototype, 'toString', (print, self: object) => {
  let original = self;
  while (originals.has(original)) original = originals.get(original)!;
  return original === self ? print() : builtIn.toString.call(original);
});
