type Method = (...args: unknown[]) => unknown;

/** Runs in place of a method. `call` makes the original call. */
type MethodWrapper = (call: () => unknown, self: never, args: never) => unknown;

/** Listeners and wrapped methods in the page, which are all removed together. */
export class Cleanups {
  isActive = true;
  private readonly undos: (() => void)[] = [];
  private readonly listeners: (() => void)[] = [];

  add(undo: () => void): void {
    this.undos.push(undo);
  }

  /** Listens in the capture phase, so that the page cannot stop the event first. */
  listen(target: EventTarget, type: string, listener: (event: never) => void): void {
    const options = { capture: true, passive: true };
    const add = (): void => target.addEventListener(type, listener as EventListener, options);
    add();
    this.listeners.push(add);
    this.add(() => target.removeEventListener(type, listener as EventListener, options));
  }

  /** `document.open()`, which `setContent` uses, drops all listeners. Adding a listener twice does nothing. */
  listenAgain(): void {
    for (const add of this.listeners) add();
  }

  /** Wraps a method, or the setter of a property. A proxy keeps the name and length, and prints as native code. */
  wrap(target: object | undefined, key: string, wrapper: MethodWrapper): void {
    const descriptor = target && (Object.getOwnPropertyDescriptor(target, key) as Record<string, unknown> | undefined);
    const slot = descriptor?.set ? 'set' : 'value';
    const original = descriptor?.[slot];
    if (!target || typeof original !== 'function' || !descriptor!.configurable) return;
    const proxy = new Proxy(original as Method, {
      apply: (method, self: never, args) => {
        const call = (): unknown => Reflect.apply(method, self, args);
        return this.isActive ? wrapper(call, self, args as never) : call();
      },
    });
    Object.defineProperty(target, key, { [slot]: proxy });
    this.add(() => {
      // If the page has wrapped our proxy in turn, the proxy stays, and only forwards calls.
      const present = Object.getOwnPropertyDescriptor(target, key) as Record<string, unknown> | undefined;
      if (present?.[slot] === proxy) Reflect.defineProperty(target, key, { [slot]: original });
    });
  }

  run(): void {
    this.isActive = false;
    for (const undo of this.undos.splice(0).reverse()) undo();
  }
}
