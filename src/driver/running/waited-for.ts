import { nameOfPeer, type Peer } from '../../time/places';
import type { Real } from '../units';
import type { Work } from '../work';

type NamedDuration = [name: string, ms: number];

const longestFirst = ([, a]: NamedDuration, [, b]: NamedDuration): number => b - a;

/** Adds up for how long each name has been current. */
class Durations {
  readonly totals = new Map<string, number>();
  private current: { readonly names: readonly string[]; readonly since: Real } = { names: [], since: 0 };

  follow(names: readonly string[], realNow: Real): void {
    for (const name of this.current.names) this.add(name, realNow - this.current.since);
    this.current = { names: names.length > 1 ? [...new Set(names)] : names, since: realNow };
  }

  add(name: string, ms: number): void {
    this.totals.set(name, (this.totals.get(name) ?? 0) + ms);
  }
}

/** Adds up for how long the running clock could not jump, by the address or the unknown work that prevented it. */
export class WaitedFor {
  isExternal: (peer: Peer) => boolean = () => true;
  /** For how long any work has prevented a jump, the test's own work included. */
  blockedMs = 0;
  private blockedSince: Real | undefined;
  private readonly external = new Durations();
  /** The part of `external` in which the clock would otherwise have jumped. */
  private readonly idle = new Durations();
  private readonly ownWork = new Durations();
  private readonly obstacles = new Durations();

  /** From now on, this work prevents a jump. With no work, `obstacle` says what else does. */
  follow(blocking: readonly Work[], realNow: Real, obstacle?: string, isIdle = false): void {
    this.blockedMs += realNow - (this.blockedSince ?? realNow);
    this.blockedSince = blocking.length > 0 ? realNow : undefined;
    const external: string[] = [];
    const own: string[] = [];
    for (const { peer, what, state } of blocking) {
      if (peer && this.isExternal(peer)) external.push(nameOfPeer(peer));
      else if (state === 'unknown') external.push(what);
      else own.push(what.split('?', 1)[0]!);
    }
    this.external.follow(external, realNow);
    this.idle.follow(isIdle ? external : [], realNow);
    this.ownWork.follow(own, realNow);
    this.obstacles.follow(obstacle && blocking.length === 0 ? [obstacle] : [], realNow);
  }

  /** Real time has to catch up for `name`, which undoes that much of the jumps. */
  add(name: string, ms: number): void {
    this.external.add(name, ms);
    this.idle.add(name, ms);
  }

  idleMs(name: string): number {
    return this.idle.totals.get(name) ?? 0;
  }

  /** The external addresses and the unknown work, the longest first. */
  list(realNow: Real): NamedDuration[] {
    this.follow([], realNow);
    return [...this.external.totals].sort(longestFirst);
  }

  /** Everything else that prevented a jump, as clauses such as "time was held by a file operation". The longest first. */
  otherReasons(realNow: Real): NamedDuration[] {
    this.follow([], realNow);
    const work = [...this.ownWork.totals].map(([what, ms]): NamedDuration => [`time was held by ${what}`, ms]);
    return [...work, ...this.obstacles.totals].sort(longestFirst);
  }
}
