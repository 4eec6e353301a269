// The entry of the bundle. It puts this document or worker on the clock.
import { type Pace, RunningClock } from '../../time/pace';
import { APIS } from './apis';
import { clock } from './clock';
import { AGENT, agentOf, isDocument, real, runsScripts, setup, toText } from './environment';
import { emit } from './events';
import { handOver, restoreName } from './hand-over';
import { latency } from './latency';
import { setHiddenAt } from './page-visibility';
import { globalWrappers, patch, removeAll } from './patches';
import { type Agent, OWN_FRAGMENT, type Reading, type RunReport } from './protocol';
import { delayedRequests } from './running/delayed-requests';
import { explainStreamFailure } from './stopped/event-source';
import { runner } from './stopped/run';
import { timers } from './timers';

let hasNodeCalled = false;
/** What the last document has handed over is newer than an init script of the same version. */
let handedVersion = -1;
let lastRun: Promise<unknown> | undefined;

/** Gives all that the document has timed another time base. To the page, no time passes. */
function rebase(change: () => void): void {
  const realNow = real.now();
  const present = (): number => clock.running?.now(realNow) ?? clock.now;
  const before = present();
  change();
  const shift = present() - before;
  for (const timer of timers.all()) timer.due += shift;
  clock.origin += shift;
  if (shift !== 0) timers.realign();
}

/** A new document may have been told an older time than Node's. Its timers move along with its start. */
function startAt(now: number): void {
  if (!hasNodeCalled && !clock.running) rebase(() => (clock.nodeNow = clock.now = Math.max(now, clock.now)));
}

function runAt(pace: Pace): void {
  rebase(() => (clock.running = new RunningClock(real, pace)));
  clock.announcePace();
}

/** Keeps the newer date, which may have overtaken this reading. */
function applyReading(reading: Reading): void {
  const { epochOffset, fixedDate, runsFreely, dateVersion, pace } = clock.reading;
  const isOlder = reading.dateVersion < dateVersion;
  clock.reading = isOlder ? { ...reading, epochOffset, fixedDate, runsFreely, dateVersion, pace } : reading;
  // Time is skipped only past documents that Node has met, so this one has started with an older pace.
  if (!hasNodeCalled && !isOlder && reading.pace && reading.pace.shift > (clock.running?.pace.shift ?? -Infinity))
    runAt(reading.pace);
  else clock.setPace(clock.reading.pace);
}

function onNodeCall(reading: Reading, since = reading.now): void {
  applyReading(reading);
  startAt(since);
  hasNodeCalled = true;
  clock.nodeNow = Math.max(reading.now, clock.slippedTo);
  emit('node call');
}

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
  start(reading) {
    if (reading.dateVersion <= handedVersion) return;
    if (reading.pace && reading.dateVersion >= clock.reading.dateVersion) runAt(reading.pace);
    applyReading(reading);
    clock.firstOffset = clock.reading.epochOffset;
    startAt(reading.now);
  },
  tell(reading) {
    if (runner.isInRun) return applyReading({ ...reading, notice: undefined, animations: clock.reading.animations });
    onNodeCall(reading);
    if (clock.running) return;
    const nextDue = timers.next()?.due ?? Infinity;
    clock.moveTo(reading.notice === 'jump' ? reading.now : Math.min(reading.now, nextDue));
    // An earlier notice may have moved the time already.
    if (nextDue <= clock.now) emit('due');
  },
  run(request) {
    // Node stops waiting for a run when a navigation begins, and may ask again if that comes to nothing.
    const start = (): ReturnType<Agent['run']> => {
      onNodeCall(request, request.settlesAt);
      return runner.run(request);
    };
    return (lastRun = lastRun ? lastRun.then(start, start) : start());
  },
  watch(reading, expectData) {
    onNodeCall(reading);
    const start = (): Promise<RunReport> => runner.watch(expectData);
    return (lastRun = lastRun ? lastRun.then(start, start) : start());
  },

  join(next) {
    if (!clock.running || !next.reading.pace || !!next.latency !== !!setup.latency) return false;
    // The earlier test may have ended while this document was blocked, and so could not be shown.
    setHiddenAt(null, true);
    const [origin, { dateAhead }] = [clock.origin, setup];
    Object.assign(setup, { ...next, arrival: setup.arrival });
    clock.reading = next.reading;
    clock.slippedTo = 0;
    runAt(next.reading.pace);
    // A document that has run keeps its time origin.
    clock.firstOffset =
      next.arrival === 'first'
        ? next.reading.epochOffset
        : clock.firstOffset + origin - clock.origin + dateAhead - next.dateAhead;
    return true;
  },

  startHidden: (hiddenAt) => setHiddenAt(hiddenAt, false),
  async changeVisibility(hiddenAt, now) {
    // A document does not take the time from `tell` during a run, or past a timer that is due, so it may be behind.
    if (runner.isInRun) await lastRun;
    // The test may have ended during that run.
    if (agentOf(globalThis) !== agent) return;
    clock.nodeNow = Math.max(clock.nodeNow, now);
    clock.moveTo(now);
    setHiddenAt(hiddenAt, true);
  },

  read: async (url) => await (await real.fetch(url + OWN_FRAGMENT, { cache: 'force-cache' })).text(),
  nextKeptBack: delayedRequests.next,
  inspect: () => ({ ...timers.report(), requests: latency.report() }),
  explainStreamFailure,
  runsScripts,
  toText,
  restoreName,
  remove: removeAll,
};

for (const api of APIS) api();
patch(globalThis, AGENT, agent);
setHiddenAt(setup.hiddenAt ?? null, false);
const handed = handOver();
startAt(handed.now);
if (handed.reading) {
  agent.start(handed.reading);
  handedVersion = handed.reading.dateVersion;
}
if (clock.running?.isStanding) clock.announcePace();
const creator = isDocument ? agentOf(window.opener ?? window.parent) : undefined;
if (creator?.reading.pace && creator !== agent && creator.reading.dateVersion > clock.reading.dateVersion)
  agent.start(creator.reading);
