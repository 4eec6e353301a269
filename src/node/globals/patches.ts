import type { Callee } from '../../time/call-site';
import type { Fakeable } from '../../time/options';
import { dressAs, type Serve, standIn } from './stand-in';

/** Changes to objects that can all be taken back. */
export class Patches {
  private readonly undos: (() => void)[] = [];

  define(target: object, key: PropertyKey, descriptor: PropertyDescriptor): void {
    const before = Object.getOwnPropertyDescriptor(target, key);
    Object.defineProperty(target, key, { configurable: true, enumerable: before?.enumerable ?? false, ...descriptor });
    this.undos.push(() => (before ? Object.defineProperty(target, key, before) : Reflect.deleteProperty(target, key)));
  }

  set(target: object, key: PropertyKey, value: unknown): void {
    this.define(target, key, { value, writable: true });
  }

  /** Replaces a function, own or inherited, with a stand-in. */
  serve(target: object, key: string, group: Fakeable, serve: Serve): Callee {
    const replacement = standIn(Reflect.get(target, key) as Callee, group, serve);
    this.set(target, key, replacement);
    return replacement;
  }

  /** Calls `listener` after each call of a method, own or inherited. It gets the method, to cut a stack trace at. */
  spy<Self>(target: object, key: string, listener: (self: Self, args: never, callee: Callee) => void): void {
    const real = Reflect.get(target, key) as Callee;
    function spied(this: Self, ...args: unknown[]): unknown {
      const result: unknown = Reflect.apply(real, this, args);
      listener(this, args as never, spied);
      return result;
    }
    this.set(target, key, dressAs(real, spied));
  }

  /** As `spy`, before each call. */
  spyBefore<Self>(target: object, key: string, listener: (self: Self, args: never, callee: Callee) => void): void {
    const real = Reflect.get(target, key) as Callee;
    function spied(this: Self, ...args: unknown[]): unknown {
      listener(this, args as never, spied);
      return Reflect.apply(real, this, args);
    }
    this.set(target, key, dressAs(real, spied));
  }

  /** Has `wrapper` make each call of a method, own or inherited. */
  wrap<Self>(
    target: object,
    key: string,
    wrapper: (real: (...args: unknown[]) => unknown, self: Self, args: never) => unknown,
  ): void {
    const real = Reflect.get(target, key) as Callee;
    function wrapped(this: Self, ...args: unknown[]): unknown {
      return wrapper((...realArgs) => Reflect.apply(real, this, realArgs), this, args as never);
    }
    this.set(target, key, dressAs(real, wrapped));
  }

  undo(): void {
    for (const undo of this.undos.splice(0).reverse()) undo();
  }
}
