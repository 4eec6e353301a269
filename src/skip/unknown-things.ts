import { VirtualTime } from '../clock/virtual-time';
import { NO_TIMERS, type Outcome, type Participant, QUIET, type Status } from '../driver/participant';
import { plainWork, type Work } from '../driver/work';
import type { Unknown } from '../node/outside/unknowns';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';

/** What the clock cannot see into, as a participant. Looking costs more than a status may, so it waits to be asked. */
export class UnknownThings implements Participant {
  private work: readonly Work[] = [];
  private seen = { version: -1, at: 0 };

  constructor(
    private readonly time: VirtualTime,
    private readonly find: () => Unknown[],
  ) {}

  /** Whatever opens or closes one of them is a timer, or work. */
  private get version(): number {
    const { driver, work } = this.time;
    return driver.tally.changes + work.ledger.lastSerial + work.ledger.endings + this.time.queue.timersSet;
  }

  status(): Status {
    if (!this.time.driver.running) return QUIET;
    const age = native.now() - this.seen.at;
    const isStale =
      this.work.length > 0 ? age > LIMITS.recheckMs : age > LIMITS.pollMs || this.version !== this.seen.version;
    return { ...QUIET, work: this.work, sync: isStale ? 'stale' : 'current' };
  }

  runUntil(): Outcome {
    this.work = this.find().map(({ what, peer }) => ({ ...plainWork(what, 'unknown', peer), isReported: true }));
    this.seen = { version: this.version, at: native.now() };
    return { firings: 0, isUneventful: true };
  }

  pending(): typeof NO_TIMERS {
    return NO_TIMERS;
  }

  dispose(): void {}
}
