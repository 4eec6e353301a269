import type { Callee } from '../../time/call-site';
import type { Fakeable } from '../../time/options';
import { type Serve, standIn } from './stand-in';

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

  undo(): void {
    for (const undo of this.undos.splice(0).reverse()) undo();
  }
}
