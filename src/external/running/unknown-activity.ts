import type { VirtualTime } from '../../clock/virtual-time';
import { IDLE_RUNNING, type RunningParticipant, type RunningStatus } from '../../driver/running/participant';
import type { Outcome } from '../../driver/status';
import { plainWork, type Work } from '../../driver/work';
import { Patches } from '../../node/globals/patches';
import { callableServers, notePageRequest } from '../../node/external/callers';
import { gateHttp2Fetches } from '../../node/external/http2-gate';
import { OlderPrograms } from '../../node/external/older-programs';
import { pendingRealTimers } from '../../node/external/real-timers';
import { type Unknown, unknownsInThread, watchChildren } from '../../node/external/unknowns';
import { listenToContinuedRoutes } from '../../playwright/route-endings';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { Peer } from '../../time/places';
import type { CallGate } from './call-gate';
import type { CatchUpGate, ExternalHost } from './catch-up-gate';
import { knownContexts } from './hooks';

/**
 * Reports what the clock cannot control, such as an open connection or a child process, so that no jump passes it.
 * The search is too slow for every `status()`, so it runs only when the driver finds this participant stale.
 */
export class UnknownActivity implements RunningParticipant {
  private found: readonly Work[] = [];
  private seen = { version: -1, at: 0 };
  private readonly patches = new Patches();
  private readonly children = watchChildren(() => true);
  private readonly olderPrograms: OlderPrograms;

  constructor(
    private readonly time: VirtualTime,
    private readonly host: ExternalHost,
    private readonly gate: CatchUpGate,
    private readonly calls: CallGate,
  ) {
    this.olderPrograms = new OlderPrograms(this.patches, gate);
    gateHttp2Fetches(this.patches, gate);
    this.patches.onUndo(listenToContinuedRoutes(host.playwright, notePageRequest));
  }

  status(): RunningStatus {
    const age = native.now() - this.seen.at;
    const hasChanged = age > LIMITS.pollMs || this.time.driver.changes.version() !== this.seen.version;
    const isStale = this.found.length > 0 ? age > LIMITS.recheckMs : hasChanged;
    return { ...IDLE_RUNNING, sync: isStale ? 'stale' : 'current' };
  }

  work(): readonly Work[] {
    return this.found;
  }

  run(): Outcome {
    this.found = this.find().map(({ what, peer }) => ({ ...plainWork(what, 'unknown', peer), isReported: true }));
    this.seen = { version: this.time.driver.changes.version(), at: native.now() };
    return { firings: 0, isUneventful: true };
  }

  dispose(): void {
    this.patches.undo();
    this.children.stop();
  }

  private find(): Unknown[] {
    const { host } = this;
    const isExternal = (peer: Peer): boolean => this.gate.isExternal(peer);
    const contextsOffClock = knownContexts(host.playwright)
      .filter((context) => !host.pages()?.has(context) && !host.isReleased(context))
      .filter((context) => context.pages().length + context.serviceWorkers().length > 0);
    return [
      ...unknownsInThread(isExternal),
      ...this.children.running(),
      ...pendingRealTimers(),
      ...contextsOffClock.map(() => ({ what: 'a page that is not on the clock' })),
      ...this.calls.unknowns(),
      ...this.olderPrograms.unknowns(),
      ...callableServers(isExternal, this.time.settings.timeless),
    ];
  }
}
