import { type Callee, callerOf, framesAbove, lineToBlame, passOn, type Site } from '../../time/call-site';
import type { Fakeable } from '../../time/options';
import type { ThreadClock } from '../thread-clock';

/** The clock that the globals follow, and for which callers they follow it. */
export interface Followed {
  readonly time: ThreadClock;
  readonly groups: ReadonlySet<Fakeable>;
  readonly keepsReal: (file: string, callee: Callee) => boolean;
  /** What the monotonic clocks show at virtual time 0. */
  readonly origin: { performance: number; hrtime: bigint; uptime: number };
  readonly onRead: () => void;
  /** Whether this group of globals would return the same values as the real ones. */
  readonly isAsReal: (group: Fakeable) => boolean;
}

/** A call of a global function that is answered from virtual time. */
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

/** Wrappers read this on every call, so a wrapper that a module has saved follows each later test too. */
let current: () => Followed | undefined = () => undefined;

/** Sets how wrappers find their clock. A test has one clock. In a server the clock depends on the request. */
export function follow(find: () => Followed | undefined): void {
  current = find;
}

/** Returns nothing where the real function is right for every caller, which saves reading the stack. */
export function followedIn(group: Fakeable): Followed | undefined {
  const followed = current();
  return followed?.groups.has(group) && !followed.isAsReal(group) ? followed : undefined;
}

/** The clock that a timer would follow if it were set now. */
export const followedTime = (): ThreadClock | undefined => followedIn('timers')?.time;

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

export function withPropertiesOf<F extends Callee>(real: F, wrapper: Callee): F {
  const { prototype: _, ...properties } = Object.getOwnPropertyDescriptors(real) as PropertyDescriptorMap;
  for (const key of Reflect.ownKeys(properties)) {
    if (key === 'arguments' || key === 'caller') continue;
    Object.defineProperty(wrapper, key, { ...properties[key as string], configurable: true });
  }
  return wrapper as F;
}

/** Answers a call from virtual time. `real` calls the real function, with the same `this`. */
export type Serve = (call: VirtualCall, args: unknown[], real: (...args: unknown[]) => unknown) => unknown;

/** Returns a wrapper that calls `real` for Playwright and Node, and `serve` for all other callers. */
export function wrapperOf<F extends Callee>(real: F, group: Fakeable, serve: Serve): F {
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    const followed = followedIn(group);
    // Reading the stack is most of a timer's cost, and each frame of a helper function would add to it.
    const caller = followed && callerOf(wrapper, framesAbove(wrapper, 1));
    const call = followed && callFrom(caller, followed, wrapper);
    if (!call) return passOn(wrapper, caller, real, this, args);
    return serve(call, args, (...realArgs) => Reflect.apply(real, this, realArgs));
  }
  return withPropertiesOf(real, wrapper);
}
