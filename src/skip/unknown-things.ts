import { VirtualTime } from '../clock/virtual-time';
import { NO_TIMERS, type Outcome, type Participant, QUIET, type Status } from '../driver/participant';
import { plainWork, type Work } from '../driver/work';
import { Patches } from '../node/globals/patches';
import { callableServers, notePageRequest } from '../node/outside/callers';
import type { Outside } from '../node/outside/gate';
import { gateHttp2Fetches } from '../node/outside/http2-gate';
import { OlderPrograms } from '../node/outside/older-programs';
import type { Unknown } from '../node/outside/unknowns';
import { listenToContinuedRoutes } from '../playwright/route-endings';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Peer } from '../time/places';

/** What the clock cannot see into, as a participant. Looking costs more than a status may, so it waits to be asked. */
export class UnknownThings implements Participant {
  private work: readonly Work[] = [];
  private seen = { version: -1, at: 0 };

  private readonly patches = new Patches();
  private readonly olderPrograms: OlderPrograms;

  constructor(
    private readonly time: VirtualTime,
    playwright: object,
    private readonly outside: Outside & { unknowns(): Unknown[]; isOutside(peer: Peer): boolean },
    private readonly actions: () => Unknown[],
  ) {
    this.olderPrograms = new OlderPrograms(this.patches, outside);
    gateHttp2Fetches(this.patches, outside);
    this.patches.onUndo(listenToContinuedRoutes(playwright, notePageRequest));
  }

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

  dispose(): void {
    this.patches.undo();
  }

  private find(): Unknown[] {
    const { outside, olderPrograms, time } = this;
    return [
      ...outside.unknowns(),
      ...this.actions(),
      ...olderPrograms.unknowns(),
      ...callableServers((peer) => outside.isOutside(peer), time.settings.timeless),
    ];
  }
}
