import type { EventEmitter } from 'node:events';
import type { Callee } from '../../time/call-site';
import type { Fakeable } from '../../time/options';
import { PropertyChanges } from '../../time/property-changes';
import { subscribeTo } from '../real-work/subscriptions';
import { dressAs, type Serve, standIn } from './stand-in';

/** Changes to Node's functions and emitters that can all be taken back. */
export class Patches extends PropertyChanges {
  /** Listens once. The listener goes with the patches, since a socket or a thread may outlive many tests. */
  once(emitter: EventEmitter, event: string, listener: () => void): void {
    const onEvent = (): void => {
      withdraw();
      listener();
    };
    const withdraw = this.onUndo(() => emitter.off(event, onEvent));
    emitter.once(event, onEvent);
  }

  /** Listens to diagnostics channels, by name. */
  subscribe(listeners: Parameters<typeof subscribeTo>[0]): void {
    this.onUndo(subscribeTo(listeners));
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
    wrapper: (real: (...args: unknown[]) => unknown, self: Self, args: never, callee: Callee) => unknown,
  ): void {
    const real = Reflect.get(target, key) as Callee;
    function wrapped(this: Self, ...args: unknown[]): unknown {
      return wrapper((...realArgs) => Reflect.apply(real, this, realArgs), this, args as never, wrapped);
    }
    this.set(target, key, dressAs(real, wrapped));
  }
}
