import type { EventEmitter } from 'node:events';
import type { Callee } from '../../time/call-site';
import type { Fakeable } from '../../time/options';
import { PropertyChanges } from '../../time/property-changes';
import { subscribeTo } from '../real-work/subscriptions';
import { withPropertiesOf, type Serve, wrapperOf } from './stand-in';

type Listener<Self> = (self: Self, args: never, callee: Callee) => unknown;
type Wrapper<Self> = (real: (...args: unknown[]) => unknown, ...call: Parameters<Listener<Self>>) => unknown;

/** Changes to Node's functions, own or inherited, and listeners. `undo` takes them all back. */
export class Patches extends PropertyChanges {
  /** Listens once. `undo` removes the listener, since a socket or a thread may outlive many tests. */
  once(emitter: EventEmitter, event: string, listener: () => void): void {
    const onEvent = (): void => {
      withdraw();
      listener();
    };
    const withdraw = this.onUndo(() => emitter.off(event, onEvent));
    emitter.once(event, onEvent);
  }

  subscribe(listeners: Parameters<typeof subscribeTo>[0]): void {
    this.onUndo(subscribeTo(listeners));
  }

  /** Replaces a function with a wrapper that follows the clock. */
  serve(target: object, key: string, group: Fakeable, serve: Serve): Callee {
    const replacement = wrapperOf(Reflect.get(target, key) as Callee, group, serve);
    this.set(target, key, replacement);
    return replacement;
  }

  /** Calls `listener` after each call of a method. `callee` is the patched method, at which to cut a stack trace. */
  spy<Self>(target: object, key: string, listener: Listener<Self>): void {
    const real = Reflect.get(target, key) as Callee;
    function spied(this: Self, ...args: unknown[]): unknown {
      const result: unknown = Reflect.apply(real, this, args);
      listener(this, args as never, spied);
      return result;
    }
    this.set(target, key, withPropertiesOf(real, spied));
  }

  spyBefore<Self>(target: object, key: string, listener: Listener<Self>): void {
    const real = Reflect.get(target, key) as Callee;
    function spied(this: Self, ...args: unknown[]): unknown {
      listener(this, args as never, spied);
      return Reflect.apply(real, this, args);
    }
    this.set(target, key, withPropertiesOf(real, spied));
  }

  wrap<Self>(target: object, key: string, wrapper: Wrapper<Self>): void {
    const real = Reflect.get(target, key) as Callee;
    function wrapped(this: Self, ...args: unknown[]): unknown {
      return wrapper((...realArgs) => Reflect.apply(real, this, realArgs), this, args as never, wrapped);
    }
    this.set(target, key, withPropertiesOf(real, wrapped));
  }
}
