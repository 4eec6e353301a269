import { IDLE_RUNNING, type RunningParticipant } from '../../driver/running/participant';
import { plainWork, type Work } from '../../driver/work';
import { callableServers, notePageRequest } from '../../node/external/callers';
import { gateHttp2Fetches } from '../../node/external/gate';
import { watchOlderPrograms } from '../../node/external/older-programs';
import { pendingRealTimers } from '../../node/external/real-timers';
import { type Unknown, unknownsInThread, watchChildren } from '../../node/external/unknowns';
import { listenToRouteEndings } from '../../playwright/destinations';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { Peer } from '../../time/places';
import type { CallGate } from './call-gate';
import type { CatchUpGate } from './catch-up-gate';
import { knownContexts } from './hooks';

/**
 * Reports what the clock cannot control, such as an open connection or a child process, so that no jump passes it.
 * The search is too slow for every `status()`, so it runs only when the driver finds this participant stale.
 */
export function watchUnknownActivity(gate: CatchUpGate, calls: CallGate): RunningParticipant {
  const { time, host, patches } = gate;
  let found: readonly Work[] = [];
  let seen = { version: -1, at: 0 };
  const children = watchChildren(() => true);
  const olderPrograms = watchOlderPrograms(patches, gate);
  gateHttp2Fetches(patches, gate);
  patches.onUndo(children.stop);
  patches.onUndo(listenToRouteEndings(host.playwright, ['continue'], notePageRequest));

  function find(): Unknown[] {
    const isExternal = (peer: Peer): boolean => gate.isExternal(peer);
    const contextsOffClock = knownContexts(host.playwright)
      .filter((context) => !host.pages()?.contexts.has(context) && !host.isReleased(context))
      .filter((context) => context.pages().length + context.serviceWorkers().length > 0);
    return [
      ...unknownsInThread(isExternal),
      ...children.running(),
      ...pendingRealTimers(),
      ...contextsOffClock.map(() => ({ what: 'a page that is not on the clock' })),
      ...calls.unknowns(),
      ...olderPrograms(),
      ...callableServers(isExternal, time.settings.timeless),
    ];
  }

  return {
    status() {
      const age = native.now() - seen.at;
      const hasChanged = age > LIMITS.pollMs || time.driver.changes.version() !== seen.version;
      const isStale = found.length > 0 ? age > LIMITS.recheckMs : hasChanged;
      return { ...IDLE_RUNNING, sync: isStale ? 'stale' : 'current' };
    },
    work: () => found,
    run() {
      found = find().map(({ what, peer }) => ({ ...plainWork(what, 'unknown', peer), isReported: true }));
      seen = { version: time.driver.changes.version(), at: native.now() };
      return { firings: 0, isUneventful: true };
    },
  };
}
