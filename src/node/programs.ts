import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import { type Peer, placeOf } from '../time/places';
import { processesUnder } from './exec-processes';
import { allListeners, isWorking, listenersOf } from './processes';

/** One `playwright-timers exec`, as far as it takes to find what runs under it. */
export interface Supervisor {
  readonly pid: number;
  /** The sockets that were listening before it began. */
  readonly olderSockets: readonly string[];
}

/** The programs that `exec` has put on the clock: where they listen, and whether they are at work. */
export class Programs {
  supervisors: readonly Supervisor[] = [];
  /** Processes of Node.js tell of their own work, and of their ports. */
  readonly reporting = new Set<number>();
  readonly toldPlaces = new Set<Peer>();
  private places = new Map<Peer, number>();
  private readonly missedAt = new Map<Peer, number>();

  has(peer: Peer): boolean {
    return this.toldPlaces.has(placeOf(peer)) || this.supervisorAt(peer) !== undefined;
  }

  /** Whether any that does not tell of its own work is at work. */
  isAnyWorking(): boolean {
    return this.supervisors.some(({ pid }) =>
      processesUnder(pid).some((each) => !this.reporting.has(each) && isWorking(each)),
    );
  }

  /**
   * For a message to `peer`, gives a check of whether its reply is waiting for the clock, as that of a blocking read is.
   * It is once the program has come to rest, and the event loop has had the turns in which a reply would have come.
   */
  checkForSleep(peer: Peer | undefined, onFound: () => void): (ageMs: number) => boolean {
    let state: 'working' | 'resting' | 'asleep' = 'working';
    return (ageMs) => {
      const pid = state === 'working' && peer && ageMs >= 1 ? this.supervisorAt(peer) : undefined;
      if (pid === undefined || processesUnder(pid).some((each) => each !== process.pid && isWorking(each)))
        return state === 'asleep';
      state = 'resting';
      native.setImmediate(() => native.setImmediate(() => ((state = 'asleep'), onFound())));
      return false;
    };
  }

  private supervisorAt(peer: Peer): number | undefined {
    if (this.supervisors.length === 0) return undefined;
    const place = placeOf(peer);
    // A program may begin to listen at any time, but a true outsider must not cost a search each time.
    if (!this.places.has(place) && native.now() - (this.missedAt.get(place) ?? -Infinity) > LIMITS.promptAnswerMs) {
      const all = allListeners();
      const found = this.supervisors.flatMap(({ pid, olderSockets }) =>
        processesUnder(pid).flatMap((each) =>
          listenersOf(each, all, olderSockets).map(({ place }) => [place, pid] as const),
        ),
      );
      // One that has ended is still no outsider.
      this.places = new Map([...this.places, ...found]);
      this.missedAt.set(place, native.now());
    }
    return this.places.get(place);
  }
}
