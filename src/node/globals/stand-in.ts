import { type Callee, callerOf, framesAbove, lineToBlame, type Site } from '../../time/call-site';
import { native } from '../../time/natives';
import type { Fakeable } from '../../time/options';
import { passOn } from '../../time/passed-calls';
import type { TimerSource } from '../../time/time';
import type { ThreadClock } from '../thread-clock';
import type { Ownership } from '../virtual-timeout';

/** Globals that follow the clock together. Immediates are those of the timers that need no clock that runs by itself. */
export type Group = Fakeable | 'immediates';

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
    private readonly caller: Site,
    private readonly callee: Callee,
  ) {}

  get time(): ThreadClock {
    return this.followed.time;
  }

  /** The line to show for a timer that this call sets. */
  site(): Site {
    return (this.blamed ??= lineToBlame(this.caller, this.callee));
  }

  /** Whose a timer is that this call sets. */
  get ownership(): Ownership {
    // An ordinary suite's timers go on after its test, as on the real clock.
    if (this.time.keeper.running) return 'kept';
    return this.caller.owner === 'library' ? 'library' : 'test';
  }

  /** Where the promises of `node:timers/promises` get their timers. */
  get source(): TimerSource {
    const { time } = this;
    if (!time.keeper.running) return time;
    return {
      ended: false,
      timer: (kind, callback, delay, args, site) =>
        time.ended
          ? (kind === 'timeout' ? native.setTimeout : native.setInterval)(callback, delay as number)
          : time.timer(kind, callback, delay, args, site, 'kept'),
      immediate: (callback) => native.setImmediate(callback),
    };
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

/** Gives the call of `callee`, which is running, if its caller is on virtual time. */
export function virtualCallOf(callee: Callee, group: Fakeable): VirtualCall | undefined {
  return virtualCallAt(callee, group, callerOf);
}

/** As `virtualCallOf`, for a call that Node passes on, so that another line than the nearest is its caller. */
export function virtualCallAt(
  callee: Callee,
  group: Fakeable,
  findCaller: (callee: Callee) => Site | undefined,
): VirtualCall | undefined {
  const followed = followedIn(group);
  return followed && callFrom(findCaller(callee), followed, callee);
}

/** Gives nothing where the real function is right for every caller, which saves reading the stack. */
function followedIn(group: Group): Followed | undefined {
  const followed = current();
  if (group === 'immediates')
    return followed?.groups.has('timers') && !followed.time.keeper.running ? followed : undefined;
  return followed?.groups.has(group) && !followed.isAsReal(group) ? followed : undefined;
}

function callFrom(caller: Site | undefined, followed: Followed, callee: Callee): VirtualCall | undefined {
  if (!caller || caller.owner === 'runtime' || followed.keepsReal(caller.file, callee)) return undefined;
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
export function standIn<F extends Callee>(real: F, group: Group, serve: Serve): F {
  // A loop of `new Promise(setImmediate)` has its caller in the second frame.
  const depth = group === 'immediates' ? 2 : 1;
  function imitation(this: unknown, ...args: unknown[]): unknown {
    const followed = followedIn(group);
    // Read from here, since each frame on the way adds to the cost, which is most of a timer's.
    const caller = followed && callerOf(imitation, framesAbove(imitation, depth));
    const call = followed && callFrom(caller, followed, imitation);
    if (!call) return passOn(imitation, caller, real, this, args);
    return serve(call, args, (...realArgs) => Reflect.apply(real, this, realArgs));
  }
  return dressAs(real, imitation);
}
