import { type Callee, callerOf, lineToBlame, type Site } from '../../time/call-site';
import type { Fakeable } from '../../time/options';
import type { ThreadClock } from '../thread-clock';

/** The virtual time that globals follow, and who is let in on it. */
export interface Followed {
  readonly time: ThreadClock;
  readonly groups: ReadonlySet<Fakeable>;
  readonly keepsReal: (file: string) => boolean;
  /** The real readings at time 0, so that monotonic clocks go on from where they were. */
  readonly origin: { performance: number; hrtime: bigint; uptime: number };
  readonly onRead: () => void;
}

/** A call that is to be served by virtual time. */
export class VirtualCall {
  constructor(
    readonly followed: Followed,
    private readonly caller: Site,
    private readonly callee: Callee,
  ) {}

  get time(): ThreadClock {
    return this.followed.time;
  }

  /** The line to show for a timer that this call sets. */
  site(): Site {
    return lineToBlame(this.caller, this.callee);
  }

  /** Virtual milliseconds since the clock started. */
  elapsed(): number {
    this.followed.onRead();
    return this.time.now();
  }

  epoch(): number {
    this.followed.onRead();
    return this.time.epoch();
  }
}

/** Stand-ins look here on every call, so one that a module has saved follows each later test too. */
let followed: Followed | undefined;

export function follow(next: Followed | undefined): void {
  followed = next;
}

export function followedTime(): ThreadClock | undefined {
  return followed?.time;
}

/** Gives the call of `callee`, which is running, if its caller is on virtual time. */
export function virtualCallOf(callee: Callee, group: Fakeable): VirtualCall | undefined {
  if (!followed?.groups.has(group)) return undefined;
  const caller = callerOf(callee);
  if (caller.owner === 'runtime' || followed.keepsReal(caller.file)) return undefined;
  return new VirtualCall(followed, caller, callee);
}

/** Gives `imitation` the name, length and other properties of `real`. */
export function dressAs<F extends Callee>(real: F, imitation: Callee): F {
  const { prototype: _, ...properties } = Object.getOwnPropertyDescriptors(real) as PropertyDescriptorMap;
  for (const key of Reflect.ownKeys(properties)) {
    if (key === 'arguments' || key === 'caller') continue;
    Object.defineProperty(imitation, key, { ...properties[key as string], configurable: true });
  }
  return imitation as F;
}

/** Serves a call on virtual time. `real` calls the real function, with the same `this`. */
export type Serve = (call: VirtualCall, args: unknown[], real: (...args: unknown[]) => unknown) => unknown;

/** A function that is `real` to Playwright and Node, and `serve` to everyone else. */
export function standIn<F extends Callee>(real: F, group: Fakeable, serve: Serve): F {
  function imitation(this: unknown, ...args: unknown[]): unknown {
    const call = virtualCallOf(imitation, group);
    if (!call) return Reflect.apply(real, this, args);
    return serve(call, args, (...realArgs) => Reflect.apply(real, this, realArgs));
  }
  return dressAs(real, imitation);
}
