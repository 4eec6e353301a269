import { type Callee, callerOf, framesAbove, lineToBlame, type Site } from '../../time/call-site';
import type { Fakeable } from '../../time/options';
import { passOn } from '../../time/passed-calls';
import type { ThreadClock } from '../thread-clock';

/** The virtual time that globals follow, and who is let in on it. */
export interface Followed {
  readonly time: ThreadClock;
  readonly groups: ReadonlySet<Fakeable>;
  readonly keepsReal: (file: string, callee: Callee) => boolean;
  /** The real readings at time 0, so that monotonic clocks go on from where they were. */
  readonly origin: { performance: number; hrtime: bigint; uptime: number };
  readonly onRead: () => void;
  /** Whether these globals would say what the real ones do. */
  readonly isAsReal: (group: Fakeable) => boolean;
}

/** A call that is to be served by virtual time. */
export class VirtualCall {
  private blamed: Site | undefined;

  constructor(
    readonly followed: Followed,
    readonly caller: Site,
    private readonly callee: Callee,
  ) {}

  get time(): ThreadClock {
    return this.followed.time;
  }

  /** The line to show for a timer that this call sets. */
  site(): Site {
    return (this.blamed ??= lineToBlame(this.caller, this.callee));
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
let current: () => Followed | undefined = () => undefined;

/** In a test there is one clock. In a server it depends on the request. */
export function follow(find: () => Followed | undefined): void {
  current = find;
}

/** The clock that timers follow here and now, if there is one. */
export function followedTime(): ThreadClock | undefined {
  const followed = current();
  return followed?.groups.has('timers') ? followed.time : undefined;
}

/** Returns nothing where the real function is right for every caller, which saves reading the stack. */
export function followedIn(group: Fakeable): Followed | undefined {
  const followed = current();
  return followed?.groups.has(group) && !followed.isAsReal(group) ? followed : undefined;
}

/** Returns the present call of `callee`, unless `caller` stays on real time. */
export function callFrom(caller: Site | undefined, followed: Followed, callee: Callee): VirtualCall | undefined {
  if (!caller || caller.owner === 'runtime' || followed.keepsReal(caller.file, callee)) return undefined;
  return new VirtualCall(followed, caller, callee);
}

/** Returns the present call of `callee`, if its caller is on virtual time. `findCaller` can look past Node's own frames. */
export function virtualCallOf(
  callee: Callee,
  group: Fakeable,
  findCaller: (callee: Callee) => Site | undefined = callerOf,
): VirtualCall | undefined {
  const followed = followedIn(group);
  return followed && callFrom(findCaller(callee), followed, callee);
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
    const followed = followedIn(group);
    // Read from here, since each frame on the way adds to the cost, which is most of a timer's.
    const caller = followed && callerOf(imitation, framesAbove(imitation, 1));
    const call = followed && callFrom(caller, followed, imitation);
    if (!call) return passOn(imitation, caller, real, this, args);
    return serve(call, args, (...realArgs) => Reflect.apply(real, this, realArgs));
  }
  return dressAs(real, imitation);
}
