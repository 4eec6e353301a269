// The rule of the stopped clock: time jumps only when no participant is busy. Work that the driver stops waiting for
// becomes unknown, and never counts as finished. A result that says "nothing happened" names all unknown work.
import { LIMITS } from '../../time/limits';
import type { Goal, CheckPlan } from '../goal';
import { isBehind, isStale } from '../status';
import type { Work } from '../work';
import type { StoppedStatus } from './participant';
import { hasReasonToRun, reach } from './reach';
import { horizonFor, planRunAhead } from './run-ahead';
import type { BusyWork, NextEventOfAll, StoppedDecision, StoppedState } from './state';
import { busyWorkBefore, NO_BUSY_WORK, unknownWorkAt } from './work-limits';

const NO_STOP: NextEventOfAll = { at: Infinity, startedAt: 0, since: 0 };

const isDue = ({ next }: StoppedStatus, time: number): boolean => !!next && next.at <= time;

function limitOf(goal: Goal, { participants, now }: StoppedState): number {
  return goal.kind === 'drain' && !participants.some(({ hasTimeouts }) => hasTimeouts) ? now : goal.limit;
}

function run(participant: number, why: string, state: StoppedState, busy?: BusyWork): StoppedDecision {
  const ahead = planRunAhead(participant, state.now, state.now, state);
  return { action: 'run', run: { participant, ahead }, why, busy };
}

function check(
  state: StoppedState,
  isWanted: (checks: CheckPlan) => boolean,
  busy?: BusyWork,
): StoppedDecision | undefined {
  const goal = state.goals.findIndex(({ checks }) => checks && isWanted(checks));
  return goal < 0 ? undefined : { action: 'check', goal, why: 'something may have changed', busy };
}

/** Ends a `runAll` that has reached `loopLimit`. */
function endOfEndlessDrain(state: StoppedState): StoppedDecision | undefined {
  const isEndless = (goal: Goal): boolean =>
    goal.kind === 'drain' && goal.firingsLeft <= 0 && limitOf(goal, state) > state.now;
  const goal = state.goals.findIndex(isEndless);
  return goal < 0 ? undefined : { action: 'finish', goals: [goal], how: 'endless', why: 'loopLimit' };
}

/** The nearest event or limit. At one instant, an event comes before a limit. */
function nextStop(state: StoppedState): NextEventOfAll {
  let stop = NO_STOP;
  for (const { next } of state.participants) if (next && next.at <= stop.at) stop = next;
  for (const goal of state.goals) {
    const { startedAt, since } = goal;
    if (goal.kind === 'wait' && goal.retriesAt < stop.at) stop = { at: goal.retriesAt, startedAt, since };
    if (limitOf(goal, state) < stop.at) stop = { at: limitOf(goal, state), startedAt, since, goal };
  }
  return stop;
}

/** What is left to do at this instant, before the work in flight is considered. */
function settle(state: StoppedState): StoppedDecision | undefined {
  const { now, participants } = state;
  const index = participants.findIndex((each) => isDue(each, now) || (each.isConnected && isBehind(each.sync)));
  const hasDue = index >= 0 && isDue(participants[index]!, now);
  return (
    (hasDue ? endOfEndlessDrain(state) : undefined) ??
    (index >= 0 && isBehind(participants[index]!.sync)
      ? run(index, 'a page or server has not been sent the current time', state)
      : undefined) ??
    check(state, ({ next }) => next === 'now' || (hasDue && next === 'before a timer')) ??
    (hasDue ? run(index, 'a timer is due', state) : undefined) ??
    (state.hasQueuedWork ? { action: 'yield', why: 'the event loop has work queued' } : undefined)
  );
}

/** Whether a stale participant is asked for its status now. */
function shouldAsk(stale: StoppedStatus, stop: NextEventOfAll, { blocking }: BusyWork, state: StoppedState): boolean {
  const { goals, participants, now, realNow, history, holds } = state;
  // Another participant's work may make this one stale again. But that work may also be waiting for a timer that this
  // participant has not reported yet, so ask from time to time.
  if (!blocking.every((work) => stale.work.includes(work)))
    return goals.length > 0 && realNow - history.askedAt > LIMITS.askAgainMs;
  // If only a frame is to pass, and no other participant has a timer in it, the run after the move asks as well.
  const isOnlyInputDelay =
    goals.length > 0 && goals.every((goal) => goal.kind === 'input delay' && goal.limit === stop.at);
  if (!isOnlyInputDelay || !stale.catchesUpAlone || stop.at <= now || holds.length > 0) return true;
  return participants.some((other) => other !== stale && (isStale(other.sync) || isDue(other, stop.at)));
}

/** Time cannot move. Real events may still change something, so goals and pages are checked from time to time. */
function wait(why: string, state: StoppedState, busy: BusyWork): StoppedDecision {
  const sinceAskedMs = state.realNow - state.history.askedAt;
  const mayAsk = ({ firesUnasked, work }: StoppedStatus): boolean =>
    firesUnasked &&
    (busy.blocking.every((each) => work.includes(each))
      ? sinceAskedMs > LIMITS.recheckMs
      : sinceAskedMs > LIMITS.askAgainMs && state.goals.length > 0);
  const index = state.participants.findIndex(mayAsk);
  return (
    check(state, (checks) => checks.isDueWhileWaiting, busy) ??
    (index >= 0 ? run(index, 'a participant may have set a timer', state, busy) : { action: 'wait', why, busy })
  );
}

function move(stop: NextEventOfAll, work: readonly Work[], state: StoppedState, busy: BusyWork): StoppedDecision {
  const { now, goals, participants } = state;
  const { to: reached, isAtRealSpeed, why } = reach(stop, state);
  if (reached <= now) return wait(why, state, busy);
  const fastForwards = goals.filter((goal) => goal.kind === 'advance' && goal.manner === 'fast forward');
  const to = fastForwards.length > 0 ? Math.min(...fastForwards.map(({ limit }) => limit)) : reached;
  const participant = participants.findIndex((each) => isDue(each, to) || each.isConnected);
  // Only here is it known that nothing holds time, so only this run may go ahead of the present.
  const mayGoAhead = participant >= 0 && !isAtRealSpeed && isDue(participants[participant]!, to);
  const horizon = mayGoAhead ? Math.max(to, horizonFor(participant, state)) : to;
  return {
    action: 'move',
    to,
    manner: fastForwards.length > 0 ? 'fast forward' : isAtRealSpeed ? 'real speed' : 'step',
    run: participant < 0 ? undefined : { participant, ahead: planRunAhead(participant, to, horizon, state) },
    unknownWork: work.length > 0 ? unknownWorkAt(to, work, state) : undefined,
    why,
    busy,
  };
}

/** Returns the first thing that is left to do. It reads no clock, and changes nothing. */
export function decide(state: StoppedState): StoppedDecision {
  const { now, participants, goals, holds } = state;
  if (!hasReasonToRun(state)) return { action: 'rest', why: 'no clock method, matcher or timer needs time to move' };
  if (goals.some(({ checks }) => checks?.next === 'in progress')) return { action: 'wait', why: 'a check is running' };
  const unsettled = settle(state);
  if (unsettled) return unsettled;

  const stop = nextStop(state);
  const work = participants.length === 1 ? participants[0]!.work : participants.flatMap((each) => each.work);
  const hasInputDelay = goals.some((goal) => goal.kind === 'input delay');
  const busy = hasInputDelay || work.length === 0 ? NO_BUSY_WORK : busyWorkBefore(stop, work, state);
  const stale = participants.findIndex(({ sync }) => isStale(sync));
  if (stale >= 0 && shouldAsk(participants[stale]!, stop, busy, state))
    return run(stale, 'a page or server may have changed since its last report', state, busy);
  const undecided = goals.findIndex((goal) => goal.kind === 'advance' && goal.manner === 'undecided');
  if (undecided >= 0 && stale < 0) return { action: 'check', goal: undecided, why: 'all timers are known', busy };
  if (busy.blocking.length > 0) return wait('work is busy', state, busy);

  const isReached = (goal: Goal): boolean =>
    limitOf(goal, state) <= now || (goal.kind === 'input delay' && holds.length > 0);
  const allReached = goals.some(isReached) ? [...goals.keys()].filter((index) => isReached(goals[index]!)) : undefined;
  // An input delay ends first and alone, because the Playwright call that follows it is work for the other goals.
  const inputDelays = allReached?.filter((index) => goals[index]!.kind === 'input delay');
  const reached = inputDelays?.length ? inputDelays : allReached;
  const behind = reached ? participants.findIndex(({ sync }) => isBehind(sync)) : -1;
  if (behind >= 0) return run(behind, 'a goal is about to end', state, busy);
  const unchecked = goals.findIndex(({ checks }) => checks && checks.next !== 'not yet');
  if (unchecked >= 0) return { action: 'check', goal: unchecked, isSettled: true, why: 'all has settled', busy };
  if (reached) {
    const unknownWork = unknownWorkAt(now, work, state);
    return { action: 'finish', goals: reached, how: 'reached', unknownWork, why: 'time is at its limit', busy };
  }

  const endless = endOfEndlessDrain(state);
  if (endless) return endless;
  if (holds.length > 0) return wait(`time is held by ${holds[0]}`, state, busy);
  return stop.at === Infinity ? wait('nothing is pending', state, busy) : move(stop, work, state, busy);
}
