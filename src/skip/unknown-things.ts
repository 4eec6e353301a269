import { VirtualTime } from '../clock/virtual-time';
import { IDLE_RUNNING, type RunningParticipant, type RunningStatus } from '../driver/running/participant';
import type { Outcome } from '../driver/status';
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
export class UnknownThings implements RunningParticipant {
  private found: readonly Work[] = [];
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
    return this.time.driver.changes.version();
  }

  status(): RunningStatus {
    const age = native.now() - this.seen.at;
    const isStale =
      this.found.length > 0 ? age > LIMITS.recheckMs : age > LIMITS.pollMs || this.version !== this.seen.version;
    return { ...IDLE_RUNNING, sync: isStale ? 'stale' : 'current' };
  }

  work(): readonly Work[] {
    return this.found;
  }

  run(): Outcome {
    this.found = this.find().map(({ what, peer }) => ({ ...plainWork(what, 'unknown', peer), isReported: true }));
    this.seen = { version: this.version, at: native.now() };
    return { firings: 0, isUneventful: true };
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
