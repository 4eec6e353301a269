import type { RunAhead } from '../../driver/run-ahead';
import type { PageTimer, RunReport, RunRequest, RunTools, Scope } from './types';

/**
 * Makes the function that fires what is due. It then runs ahead of Node through frames and routine timers, which saves
 * a round trip for each, until something happens that Node must hear of.
 */
export function createRun(scope: Scope, tools: RunTools): (request: RunRequest) => Promise<RunReport> {
  /** With no change seen, a watcher still gets a look now and then, at this many times the allowed lateness. */
  const UNCHANGED_FACTOR = 10;
  const { timers, outbound, changes, settle, setNow } = tools;
  const realNow = (): number => scope.internals.realNow();
  const next = (): PageTimer | undefined => timers.queue.at(-1);

  function describe(error: unknown): RunReport['errors'][number] {
    if (!(error instanceof Error)) return { name: 'Error', message: String(error), stack: '' };
    return { name: error.name, message: error.message, stack: error.stack ?? '' };
  }

  function mayRunAhead(timer: PageTimer, ahead: RunAhead, firings: number): boolean {
    if (firings >= ahead.maxFirings || (ahead.onlyWhileTimeouts && !timers.hasTimeouts())) return false;
    return timer.kind === 'frame' || (!timers.isFresh(timer) && ahead.stopAfter !== 'timers');
  }

  /** How far the document may go on, now that `timer` has fired. */
  function horizonAfter(timer: PageTimer, wasFresh: boolean, { stopAfter, lateness }: RunAhead): number {
    const change = changes.take();
    const isTimer = timer.kind !== 'frame';
    if (wasFresh || outbound.begun(false) || (isTimer && stopAfter === 'timers')) return scope.now;
    if (stopAfter === 'nothing') return scope.now + lateness;
    if (change === 'novel' || (change && isTimer)) return scope.now;
    return scope.now + (change || stopAfter === 'timers' ? lateness : UNCHANGED_FACTOR * lateness);
  }

  async function catchUp({ now, jump, stale, expectData }: RunRequest): Promise<void> {
    setNow(jump ? now : Math.min(now, next()?.due ?? now));
    if (scope.now <= now) outbound.release();
    const giveUpAt = realNow() + scope.limits.dataOnItsWayMs;
    if (expectData) while (outbound.awaitsData(false) && realNow() < giveUpAt) await settle(true);
    if (stale) await settle(true);
    changes.take();
    // What was begun before this run has had its time to reach Node, but for a navigation.
    if (outbound.begun(false) !== 'navigation') outbound.begun(true);
  }

  return async (request) => {
    const { now, ahead } = request;
    const errors: RunReport['errors'] = [];
    const sliceEnd = realNow() + scope.limits.pageSliceMs;
    let horizon = ahead?.to ?? now;
    let firings = 0;
    let isSettled = true;

    await catchUp(request);
    for (let timer = next(); timer && outbound.begun(false) !== 'navigation'; timer = next()) {
      const isAhead = timer.due > Math.max(now, scope.now);
      if (isAhead && !(ahead && firings > 0 && timer.due <= horizon && mayRunAhead(timer, ahead, firings))) break;
      if (isAhead && realNow() > sliceEnd) break;
      const wasFresh = timers.isFresh(timer);
      setNow(timer.due);
      firings++;
      try {
        timers.fireNext();
      } catch (error) {
        errors.push(describe(error));
      }
      // The report must leave before the document does.
      if (outbound.begun(false) === 'navigation') break;
      await settle(wasFresh);
      isSettled = wasFresh;
      if (ahead) horizon = Math.min(horizon, horizonAfter(timer, wasFresh, ahead));
    }
    if (!isSettled && outbound.begun(false) !== 'navigation') await settle(true);
    setNow(Math.min(now, next()?.due ?? now));
    outbound.awaitsData(true);

    const nextTimer = timers.queue.findLast(({ kind }) => kind !== 'frame');
    return {
      ...timers.report(),
      documentId: scope.documentId,
      now: scope.now,
      firings,
      errors,
      nextDue: next()?.due ?? Infinity,
      nextTimerDue: nextTimer?.due ?? Infinity,
      nextIsFresh: !!nextTimer && timers.isFresh(nextTimer),
      lastDue: timers.queue[0]?.due ?? 0,
      hasTimeouts: timers.hasTimeouts(),
      awaited: outbound.awaited(),
      isLoading: document.readyState !== 'complete',
      begun: outbound.begun(true),
      getsMessages: tools.getsMessages(),
    };
  };
}
