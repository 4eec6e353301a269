// Changes to the globals, which last until the agent is removed. What the browser does not have is left out.
import { PropertyChanges } from '../time/property-changes';
import { agentOf, isDocument, real } from './environment';
import { emit, on } from './events';

type Callable = (...args: unknown[]) => unknown;

/** `builtIn` calls the wrapped function, with the original arguments unless others are passed. */
type Wrapper = (builtIn: (args?: readonly unknown[]) => unknown, self: never, args: never) => unknown;

type AfterHook = (result: never, self: never, args: never) => unknown;
type Keys = string | readonly PropertyKey[];
type Accessors = Partial<Record<'get' | 'set', Wrapper>>;

const changes = new PropertyChanges();
/** For each wrapper, the built-in whose source text it shows. */
const originals = new WeakMap<object, object>();
export const globalWrappers = new Map<PropertyKey, Callable>();
let isLive = true;

/** A page may save the proxy. Once the agent is removed, the proxy calls `successor`, which may be a later agent's. */
function proxyOf(builtIn: Callable, wrapper: Wrapper, successor = () => builtIn, global?: PropertyKey): Callable {
  let isForwarding = false;
  const proxy: Callable = new Proxy(builtIn, {
    apply(_, self: unknown, args: unknown[]) {
      // A global function acts on the window that it is called on, and throws for any other object.
      if (global && self && self !== globalThis)
        return Reflect.apply(agentOf(self)?.globalWrappers.get(global) ?? builtIn, self, args) as unknown;
      if (isLive) return wrapper((other = args) => Reflect.apply(builtIn, self, other), self as never, args as never);
      if (isForwarding) return Reflect.apply(builtIn, self, args);
      isForwarding = true;
      try {
        return Reflect.apply(successor(), self, args);
      } finally {
        isForwarding = false;
      }
    },
    construct(_, args, newTarget) {
      const make = (other: readonly unknown[] = args): object =>
        Reflect.construct(builtIn, other, newTarget === proxy ? builtIn : newTarget) as object;
      return isLive ? (wrapper(make, newTarget as never, args as never) as object) : make();
    },
  });
  originals.set(proxy, builtIn);
  return proxy;
}

export function patch(target: object, key: PropertyKey, value: unknown): void {
  const before: unknown = Reflect.get(target, key);
  if (typeof value === 'function' && typeof before === 'function') originals.set(value, before);
  changes.set(target, key, value);
}

/** Wraps methods or constructors, on the object in the prototype chain that defines each. */
export function wrap(object: object | undefined, keys: Keys, wrapper: Wrapper): void {
  for (const key of typeof keys === 'string' ? [keys] : keys) {
    const builtIn: unknown = object && Reflect.get(object, key);
    if (!object || typeof builtIn !== 'function') continue;
    let target = object;
    while (!Object.hasOwn(target, key)) target = Object.getPrototypeOf(target) as object;
    const prototype = builtIn.prototype as object | undefined;
    const global = object === globalThis && !prototype ? key : undefined;
    const value = proxyOf(builtIn as Callable, wrapper, () => Reflect.get(object, key) as Callable, global);
    changes.set(target, key, value);
    if (global) globalWrappers.set(key, value);
    if (prototype?.constructor === builtIn) changes.set(prototype, 'constructor', value);
  }
}

/** Calls `hook` before each call of these methods or constructors. */
export function beforeCall(object: object | undefined, keys: Keys, hook: (self: never, args: never) => unknown): void {
  wrap(object, keys, (call, self, args) => (hook(self, args), call()));
}

/** Calls `hook` after each call of these methods or constructors that does not throw. */
export function afterCall(object: object | undefined, keys: Keys, hook: AfterHook): void {
  wrap(object, keys, (call, self, args) => {
    const result = call();
    hook(result as never, self, args);
    return result;
  });
}

export function wrapAccessor(target: object | undefined, key: string, wrappers: Accessors): void {
  const builtIn = target && (Object.getOwnPropertyDescriptor(target, key) as { get?: Callable; set?: Callable });
  if (!target || !builtIn?.get) return;
  changes.define(target, key, {
    get: wrappers.get ? proxyOf(builtIn.get, wrappers.get) : builtIn.get,
    ...(builtIn.set && { set: wrappers.set ? proxyOf(builtIn.set, wrappers.set) : builtIn.set }),
  });
}

export const wrapGetter = (target: object | undefined, key: string, get: Wrapper): void =>
  wrapAccessor(target, key, { get });

/** `document.open()`, which `setContent` uses, removes all listeners, so ours are added again. Adding twice is harmless. */
const addingListeners: (() => void)[] = [];
const addListeners = (): void => addingListeners.forEach((add) => add());
on('node call', addListeners);
if (isDocument) {
  const observer = new MutationObserver(addListeners);
  observer.observe(document, { childList: true });
  on('removal', () => observer.disconnect());
}

/** Listens to the global object, ahead of the page's own listeners. */
export function listen(types: string | readonly string[], listener: (event: never) => void): void {
  const options = { capture: true, passive: true };
  for (const type of typeof types === 'string' ? [types] : types) {
    const add = (): void => addEventListener(type, listener as EventListener, options);
    add();
    addingListeners.push(add);
    changes.onUndo(() => removeEventListener(type, listener as EventListener, options));
  }
}

/** Calls `listener` with each node that a click passes. */
export function listenForClicks(listener: (node: unknown) => void): void {
  listen('click', (event: Event) => event.composedPath().forEach(listener));
  // The window gets no event for an element that is in no document.
  beforeCall(HTMLElement.prototype, 'click', listener);
}

export function removeAll(): void {
  emit('removal');
  isLive = false;
  changes.undo();
  emit('removed');
}

// Error trackers recognize a built-in by its source text.
wrap(Function.prototype, 'toString', (print, self: object) => {
  let original = self;
  while (originals.has(original)) original = originals.get(original)!;
  return original === self ? print() : real.toString.call(original);
});
