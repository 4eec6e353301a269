import { nameOfPeer, type Peer } from '../time/places';
import type { Real } from './units';
import type { Work } from './work';

/** Adds up for how long a clock that runs by itself could not skip, by the address or the unknown thing in its way. */
export class WaitedFor {
  isOutside: (peer: Peer) => boolean = () => true;
  /** For how long any work has been in the way, the test's own included. */
  blockedMs = 0;
  private blockedSince: Real | undefined;
  private readonly totals = new Map<string, number>();
  private current: { readonly names: ReadonlySet<string>; readonly since: Real } | undefined;

  /** From now on, this work is in the way. Ordinary work in the test's own processes is left out. */
  follow(blocking: readonly Work[], realNow: Real): void {
    this.blockedMs += realNow - (this.blockedSince ?? realNow);
    this.blockedSince = blocking.length > 0 ? realNow : undefined;
    for (const name of this.current?.names ?? []) this.add(name, realNow - this.current!.since);
    const names = blocking.flatMap(({ peer, what, state }) =>
      peer && this.isOutside(peer) ? nameOfPeer(peer) : state === 'unknown' ? what : [],
    );
    this.current = names.length > 0 ? { names: new Set(names), since: realNow } : undefined;
  }

  add(name: string, ms: number): void {
    this.totals.set(name, (this.totals.get(name) ?? 0) + ms);
  }

  /** The longest first. */
  list(realNow: Real): [name: string, ms: number][] {
    this.follow([], realNow);
    return [...this.totals].sort(([, a], [, b]) => b - a);
  }
}
