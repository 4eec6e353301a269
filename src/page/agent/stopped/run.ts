// Fires what is due. It then runs ahead of Node through frames and routine timers, which saves a round trip for each,
// until something happens that Node must hear of.
import type { RunAhead } from '../../../driver/stopped/participant';
import { LIMITS } from '../../../time/limits';
import { changes } from '../changes';
import { clock } from '../clock';
import { documentId, isDocument, real, setup } from '../environment';
import { emit, on } from '../events';
import { latency } from '../latency';
import { listen } from '../patches';
import type { RunReport, RunRequest } from '../protocol';
import { currentUnknowns } from '../running/unknowns';
import { settle } from '../settle';
import { state } from '../state';
import { type PageTimer, timers } from '../timers';
import { work } from '../work';

/** With no change seen, a watcher still gets a look now and then, at this many times the allowed lateness. */
const UNCHANGED_FACTOR = 10;
const { arrival } = setup;
const { next } = timers;
// In a frame with a process of its own, even an init script may come after the first scripts. Timer ids count from 1.
const hadScripts = isDocument
  ? document.scripts.length > 0 || (arrival === 'attached' && real.setTimeout(() => {}) > 1)
  : arrival !== 'first';
const isLeaving = (): boolean => work.begun(false) === 'navigation';
let errors: RunReport['errors'] = [];
let changeCount = 0;
let isInRun = false;
let getsMessages = false;
let dueTimeout: number | undefined;

function fireNext(): void {
  try {
    timers.fire(next()!);
  } catch (error) {
    real.reportError(error);
    const { name, message, stack = '' } = error instanceof Error ? error : { name: 'Error', message: String(error) };
    if (!clock.reading.runsFreely) errors.push({ name, message, stack });
  }
}

const mayFireWithoutNode = (): boolean =>
  !isInRun && !clock.running && clock.reading.runsFreely && !clock.reading.notice;
const isDueWithoutNode = (): boolean => mayFireWithoutNode() && (next()?.due ?? Infinity) <= clock.now;

/** A zero delay needs no leave from Node, and may be wanted between two keys of one Playwright call. */
function fireDueSoon(): void {
  if (dueTimeout !== undefined || !isDueWithoutNode()) return;
  dueTimeout = real.setTimeout(() => {
    dueTimeout = undefined;
    if (isDueWithoutNode()) fireNext();
    fireDueSoon();
  });
}
on('due', fireDueSoon);
on('time', fireDueSoon);
on('removal', () => real.clearTimeout(dueTimeout));
if (isDocument) listen('message', ({ source }: MessageEvent) => (getsMessages ||= source !== window));

function mayRunAhead(timer: PageTimer, ahead: RunAhead): boolean {
  if (timers.firings >= ahead.maxFirings || (ahead.onlyWhileTimeouts && !timers.hasTimeouts())) return false;
  return timer.kind === 'frame' || (!timers.isFresh(timer) && ahead.stopAfter !== 'timers');
}

/** How far the document may go on, now that `timer` has fired. */
function horizonAfter(timer: PageTimer, wasFresh: boolean, { stopAfter, lateness }: RunAhead): number {
  const change = changes.take();
  const isTimer = timer.kind !== 'frame';
  if (wasFresh || work.begun(false) || (isTimer && stopAfter === 'timers')) return clock.now;
  if (stopAfter === 'nothing') return clock.now + lateness;
  if (change === 'novel' || (change && isTimer) || changes.looksDifferent(isTimer)) return clock.now;
  return clock.now + (change || stopAfter === 'timers' ? lateness : UNCHANGED_FACTOR * lateness);
}

async function catchUp({ now, settlesAt, jump, stale, expectData, ahead, ignoresRealWork }: RunRequest): Promise<void> {
  clock.moveTo(jump ? now : Math.min(settlesAt, next()?.due ?? now));
  if (!work.isAhead()) work.release();
  const giveUpAt = real.now() + LIMITS.dataOnItsWayMs;
  if (expectData && !ignoresRealWork)
    while (work.awaitsData(false) && real.now() < giveUpAt) await settle(true, !ignoresRealWork);
  if (stale) await settle(true, !ignoresRealWork);
  changes.take();
  if (ahead && ahead.to > now && ahead.stopAfter !== 'nothing') {
    for (const withLayout of [false, true]) changes.looksDifferent(withLayout);
  }
  // What was begun before this run has had its time to reach Node, but for a navigation.
  if (!isLeaving()) work.begun(true);
}

async function runDue({ now, ahead, ignoresRealWork }: RunRequest): Promise<void> {
  const sliceEnd = real.now() + LIMITS.pageSliceMs;
  const oldHolds = new Set(work.holds().map(({ id }) => id));
  let horizon = ahead?.to ?? now;
  let hasFired = false;
  let isSettled = true;
  for (let timer = next(); timer && !isLeaving(); timer = next()) {
    if (timer.due > Math.max(now, clock.now)) {
      if (!ahead || !hasFired || timer.due > horizon || !mayRunAhead(timer, ahead) || real.now() > sliceEnd) break;
      if (work.holds().some(({ id }) => !oldHolds.has(id))) break;
    }
    const wasFresh = timers.isFresh(timer);
    clock.moveTo(timer.due);
    fireNext();
    hasFired = true;
    // The report must leave before the document does.
    if (isLeaving()) return;
    await settle(wasFresh, !ignoresRealWork);
    isSettled = wasFresh;
    if (ahead && !isLeaving()) horizon = Math.min(horizon, horizonAfter(timer, wasFresh, ahead));
  }
  if (!isSettled && !isLeaving()) await settle(true, !ignoresRealWork);
}

function report(): RunReport {
  emit('report');
  const nextTimer = timers.nextDelay();
  const result: RunReport = {
    ...timers.report(),
    requests: latency.report(),
    documentId,
    now: clock.now,
    slippedTo: clock.slippedTo,
    firings: timers.firings,
    errors,
    nextDue: next()?.due ?? Infinity,
    nextTimerDue: nextTimer?.due ?? Infinity,
    nextIsFresh: !!nextTimer && timers.isFresh(nextTimer),
    nextCallbackDue: timers.nextCallback()?.due ?? Infinity,
    hasMotion: state.isAnimating || timers.hasFrames(),
    lastDue: timers.all().reduce((last, { kind, due }) => (kind === 'animation' ? last : Math.max(last, due)), 0),
    hasTimeouts: timers.hasTimeouts(),
    holds: work.holds(),
    cookies: state.cookies.splice(0),
    resumingStreams: state.resumingStreams.splice(0),
    sockets: [...state.sockets].map(({ url }) => url),
    playing: state.playing,
    unknowns: clock.running ? currentUnknowns() : [...state.unknowns].filter((what) => what.endsWith('worker')),
    messagesOwed: state.messagesOwed,
    answering: [...state.answering].map(({ url }) => url),
    activity: work.activity() + changeCount,
    isLoading: isDocument && document.readyState !== 'complete',
    keepsNavigation: state.keepsNavigation,
    begun: work.begun(true),
    getsMessages,
    lateArrival: hadScripts ? (arrival === 'attached' ? arrival : 'missed') : undefined,
  };
  [errors, timers.firings, state.messagesOwed] = [[], 0, 0];
  return result;
}

export const runner = {
  get isInRun(): boolean {
    return isInRun;
  },
  /** Gives way to the page's own tasks until nothing is due. A page that is never idle is reported as it is. */
  async watch(expectData: boolean): Promise<RunReport> {
    const start = real.now();
    const awaitsData = (): boolean =>
      expectData && work.awaitsData(false) && real.now() - start < LIMITS.promptAnswerMs;
    for (let firings = -1; firings !== timers.firings && real.now() - start < LIMITS.recheckMs && !isLeaving();) {
      while (awaitsData()) await new Promise<void>((resolve) => real.setTimeout(resolve, 1));
      firings = timers.firings;
      await settle(true, true);
      // Most requests end sooner than Node could ask again.
      if (await work.untilAnswered(start + LIMITS.recheckMs)) firings = -1;
    }
    if (changes.take()) changeCount++;
    work.awaitsData(true);
    return report();
  },

  async run(request: RunRequest): Promise<RunReport> {
    isInRun = true;
    emit('run');
    try {
      await catchUp(request);
      await runDue(request);
      clock.moveTo(Math.min(request.now, next()?.due ?? request.now));
      work.awaitsData(true);
      return report();
    } finally {
      isInRun = false;
    }
  },
};
