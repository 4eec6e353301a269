// Fires the timers that are due. The document then runs ahead of Node through frames and routine timers, which saves a
// round trip for each, until something happens that Node must know of.
import type { RunAhead } from '../../driver/stopped/participant';
import { LIMITS } from '../../time/limits';
import { changes } from '../changes';
import { clock, engine } from '../clock';
import { real } from '../environment';
import { emit, on } from '../events';
import type { Reading, RunReport, RunRequest } from '../protocol';
import { report } from '../report';
import { settle } from '../settle';
import { state } from '../state';
import type { PageTimer } from '../timer-heap';
import { timers } from '../timers';
import { work } from '../work';
import { hasAppearanceChanged } from './appearance';
import { stoppedClock } from './clock';

/** If no change is detected, a waiting assertion still retries after this many times the allowed lateness. */
const UNCHANGED_FACTOR = 10;
const { next } = timers;
let dueTimeout: number | undefined;

function fireNext(): void {
  try {
    timers.fire(next()!);
  } catch (error) {
    real.reportError(error);
    const { name, message, stack = '' } = error instanceof Error ? error : { name: 'Error', message: String(error) };
    if (!clock.reading.firesDueTimers) state.errors.push({ name, message, stack });
  }
}

function isDueWithoutNode(): boolean {
  if (runner.isInRun || !stoppedClock.isActive()) return false;
  return clock.reading.firesDueTimers && !clock.reading.notice && (next()?.due ?? Infinity) <= clock.now;
}

/** A zero delay fires without waiting for Node, since the page may need it between two keys of one Playwright call. */
export function fireDueSoon(): void {
  if (dueTimeout !== undefined || !isDueWithoutNode()) return;
  dueTimeout = real.setTimeout(() => {
    dueTimeout = undefined;
    if (isDueWithoutNode()) fireNext();
    fireDueSoon();
  });
}
on('time', fireDueSoon);
on('removal', () => real.clearTimeout(dueTimeout));

function mayRunAhead(timer: PageTimer, ahead: RunAhead): boolean {
  if (timers.firings >= ahead.maxFirings || (ahead.onlyWhileTimeouts && !timers.hasTimeouts())) return false;
  return timer.kind === 'frame' || (!timers.isFresh(timer) && ahead.stopAfter !== 'timers');
}

/** How far the document may run ahead, now that `timer` has fired. */
function horizonAfter(timer: PageTimer, wasFresh: boolean, { stopAfter, lateness }: RunAhead): number {
  const change = changes.take();
  const isTimer = timer.kind !== 'frame';
  if (wasFresh || work.begun || (isTimer && stopAfter === 'timers')) return clock.now;
  if (stopAfter === 'nothing') return clock.now + lateness;
  if (change === 'novel' || (change && isTimer) || hasAppearanceChanged(isTimer)) return clock.now;
  return clock.now + (change || stopAfter === 'timers' ? lateness : UNCHANGED_FACTOR * lateness);
}

async function catchUp({ now, settlesAt, jump, stale, expectData, ahead, ignoresRealWork }: RunRequest): Promise<void> {
  stoppedClock.moveTo(jump ? now : Math.min(settlesAt, next()?.due ?? now));
  if (!engine.isAheadOfNode()) work.release();
  const giveUpAt = real.now() + LIMITS.dataOnItsWayMs;
  if (expectData && !ignoresRealWork) while (work.awaitsData() && real.now() < giveUpAt) await settle(true, true);
  if (stale) await settle(true, !ignoresRealWork);
  changes.take();
  if (ahead && ahead.to > now && ahead.stopAfter !== 'nothing')
    for (const withLayout of [false, true]) hasAppearanceChanged(withLayout);
  // What began before this run has had time to reach Node, unless it is a navigation.
  if (!work.isLeaving()) work.begun = undefined;
}

async function runDue({ now, ahead, ignoresRealWork }: RunRequest): Promise<void> {
  const sliceEnd = real.now() + LIMITS.pageSliceMs;
  const oldHolds = new Set(work.holds().map(({ id }) => id));
  let horizon = ahead?.to ?? now;
  let hasFired = false;
  let isSettled = true;
  for (let timer = next(); timer && !work.isLeaving(); timer = next()) {
    if (timer.due > Math.max(now, clock.now)) {
      if (!ahead || !hasFired || timer.due > horizon || !mayRunAhead(timer, ahead) || real.now() > sliceEnd) break;
      if (work.holds().some(({ id }) => !oldHolds.has(id))) break;
    }
    const wasFresh = timers.isFresh(timer);
    stoppedClock.moveTo(timer.due);
    fireNext();
    hasFired = true;
    // The report must be sent before the document unloads.
    if (work.isLeaving()) return;
    await settle(wasFresh, !ignoresRealWork);
    isSettled = wasFresh;
    if (ahead && !work.isLeaving()) horizon = Math.min(horizon, horizonAfter(timer, wasFresh, ahead));
  }
  if (!isSettled && !work.isLeaving()) await settle(true, !ignoresRealWork);
}

export const runner = {
  isInRun: false,
  /** Moves to the time of a reading, but not past a timer, and fires only what needs no run. */
  setTime({ now, notice }: Reading): void {
    stoppedClock.moveTo(notice === 'jump' ? now : Math.min(now, next()?.due ?? now));
    // An earlier reading may have moved the time already.
    fireDueSoon();
  },
  async run(request: RunRequest): Promise<RunReport> {
    runner.isInRun = true;
    emit('run');
    try {
      await catchUp(request);
      await runDue(request);
      stoppedClock.moveTo(Math.min(request.now, next()?.due ?? request.now));
      return report();
    } finally {
      runner.isInRun = false;
    }
  },
};
