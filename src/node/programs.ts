import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import { type Peer, placeOf } from '../time/places';
import { processesUnder } from './exec-processes';
import { allListeners, isWorking, listenersOf } from './processes';

/** What is needed to find the programs that run under one `playwright-timers exec`. */
export interface Supervisor {
  readonly pid: number;
  /** The sockets that were listening before it began. */
  readonly olderSockets: readonly string[];
}

/** The programs that `exec` has put on the clock: where they listen, and whether they are computing. */
export class Programs {
  supervisors: readonly Supervisor[] = [];
  /** The pids of the Node.js processes, which report their own work and their ports. */
  readonly reporting = new Set<number>();
  readonly toldPlaces = new Set<Peer>();
  private readonly places = new Map<Peer, number>();
  private readonly missedAt = new Map<Peer, number>();

  has(peer: Peer): boolean {
    return this.toldPlaces.has(placeOf(peer)) || this.supervisorAt(peer) !== undefined;
  }

  /** Whether any program that does not report its own work is using a processor or a disk. */
  isAnyWorking(): boolean {
    return this.supervisors.some(({ pid }) =>
      processesUnder(pid).some((each) => !this.reporting.has(each) && isWorking(each)),
    );
  }

  /**
   * Returns a check of whether the reply to a message to `peer` is waiting for the clock, as that of a blocking read
   * is. That is so once the program is idle, and no reply has arrived in two turns of the event loop.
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
    // A program may begin to listen at any time, but an external service must not cause a search for each message.
    if (!this.places.has(place) && native.now() - (this.missedAt.get(place) ?? -Infinity) > LIMITS.promptResponseMs) {
      const all = allListeners();
      // The old addresses stay: a program that has ended still does not count as an external service.
      for (const { pid, olderSockets } of this.supervisors)
        for (const each of processesUnder(pid))
          for (const listener of listenersOf(each, all, olderSockets)) this.places.set(listener.place, pid);
      this.missedAt.set(place, native.now());
    }
    return this.places.get(place);
  }
}
