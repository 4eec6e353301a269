// The entry of the bundle. It puts this document or worker on the clock.
import { APIS } from './apis';
import { clock, engine } from './clock';
import type { AgentEngine } from './engine';
import { AGENT, agentOf, real, runsScripts, setup, toText } from './environment';
import { emit } from './events';
import { handOver, restoreName } from './hand-over';
import { latency } from './latency';
import { setHiddenAt } from './page-visibility';
import { globalWrappers, patch, removeAll } from './patches';
import { type Agent, OWN_FRAGMENT, type Reading, type RunReport } from './protocol';
import { announceFirstPause } from './running/clock';
import { delayedRequests } from './running/delayed-requests';
import { restartAt, runningEngine } from './running/engine';
import { joinNextTest, newerReadingOfCreator } from './running/hand-over';
import { settleAndReport } from './running/watch';
import { state } from './state';
import { stoppedClock } from './stopped/clock';
import { stoppedEngine } from './stopped/engine';
import { explainStreamFailure } from './stopped/event-source';
import { runner } from './stopped/run';
import { timers } from './timers';

let hasNodeCalled = false;
/** A reading that the previous document has handed over is newer than an init script of the same version. */
let handedVersion = -1;
let lastRun: Promise<RunReport> | undefined;

/** The one place that chooses the engine. */
const engineFor = (reading: Reading): AgentEngine => (reading.offset ? runningEngine : stoppedEngine);

/** Keeps the newer date and engine, if a newer reading has overtaken this one. */
function applyReading(reading: Reading): void {
  const { epochOffset, fixedDate, firesDueTimers, dateVersion, offset } = clock.reading;
  const isOlder = reading.dateVersion < dateVersion;
  clock.reading = isOlder ? { ...reading, epochOffset, fixedDate, firesDueTimers, dateVersion, offset } : reading;
  engineFor(clock.reading).follow(clock.reading, !hasNodeCalled && !isOlder);
}

function onNodeCall(reading: Reading, since = reading.now): void {
  applyReading(reading);
  if (!hasNodeCalled) stoppedClock.correctStart(since);
  hasNodeCalled = true;
  stoppedClock.nodeNow = Math.max(reading.now, state.advancedAloneTo);
  emit('node call');
}

/** Node stops waiting for a report when a navigation begins, and may ask again if the navigation is cancelled. */
const afterLastRun = (start: () => Promise<RunReport>): Promise<string> =>
  (lastRun = lastRun ? lastRun.then(start, start) : start()).then(toText);

const agent: Agent = {
  get clockId() {
    return setup.clockId;
  },
  globalWrappers,
  get reading() {
    return clock.reading;
  },
  get now() {
    return clock.now;
  },
  get nextTimerAt() {
    return timers.nextDelay()?.due ?? Infinity;
  },
  realTimeOrigin: real.timeOrigin,
  nowAfterRestart: (ms) => engine.time.now(real.now() + ms),
  start(reading) {
    if (reading.dateVersion <= handedVersion) return;
    if (reading.dateVersion >= clock.reading.dateVersion) restartAt(reading);
    applyReading(reading);
    clock.firstOffset = clock.reading.epochOffset;
    if (!hasNodeCalled) stoppedClock.correctStart(reading.now);
  },
  setReading(reading) {
    if (runner.isInRun) return applyReading({ ...reading, notice: undefined, animations: clock.reading.animations });
    onNodeCall(reading);
    runner.setTime(reading);
  },
  run(request) {
    // Where no listener is ever called, a run would never end. Nor are there any timers.
    if (!runsScripts()) return undefined;
    return afterLastRun(() => {
      onNodeCall(request, request.settlesAt);
      return runner.run(request);
    });
  },
  watch(reading, expectData) {
    onNodeCall(reading);
    return afterLastRun(() => settleAndReport(expectData));
  },
  join: joinNextTest,
  startHidden: (hiddenAt) => setHiddenAt(hiddenAt, false),
  async changeVisibility(hiddenAt, now) {
    // `setTime` does not move the time during a run or past a due timer, so the document may be behind `now`.
    if (runner.isInRun) await lastRun;
    // The test may have ended during that run.
    if (agentOf(globalThis) !== agent) return;
    stoppedClock.nodeNow = Math.max(stoppedClock.nodeNow, now);
    stoppedClock.moveTo(now);
    setHiddenAt(hiddenAt, true);
  },

  read: async (url) => await (await real.fetch(url + OWN_FRAGMENT, { cache: 'force-cache' })).text(),
  nextDelayedRequest: delayedRequests.next,
  inspect: () => toText({ ...timers.report(), requests: latency.report() }),
  listSockets: () => [...state.sockets].map(({ url }) => url).join('\n'),
  explainStreamFailure,
  restoreName: () => restoreName(),
  remove: removeAll,
};

engineFor(setup.reading).start(setup.reading);
for (const api of APIS) api();
patch(globalThis, AGENT, agent);
setHiddenAt(setup.hiddenAt ?? null, false);
const handed = handOver();
stoppedClock.correctStart(handed.now);
if (handed.reading) {
  agent.start(handed.reading);
  handedVersion = handed.reading.dateVersion;
}
announceFirstPause();
const creatorReading = newerReadingOfCreator();
if (creatorReading) agent.start(creatorReading);
