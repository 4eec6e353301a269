// Time jumps only when no party is busy. Work that we stop waiting for becomes unknown, never quiet. A verdict that
// rests on absence names all that is unknown.
import { LIMITS } from '../time/limits';
import type { Goal, Looks } from './goal';
import { doubtsAt, holdsBefore, NO_HOLDS } from './hold-limits';
import { hasReasonToRun, reach } from './modes';
import type { Status } from './participant';
import { horizonFor, planRunAhead } from './run-ahead';
import { decideWhileRunning } from './skip-rule';
import type { Decision, DriverState, Holds, NextStop } from './state';
import { isBehind, isStale } from './sync';
import type { Work } from './work';

const NO_STOP: NextStop = { at: Infinity, startedAt: 0, since: 0 };

const isDue = ({ next }: Status, time: number): boolean => !!next && next.at <= time;

function limitOf(goal: Goal, { parties, now }: DriverState): number {
  return goal.kind === 'drain' && !parties.some((party) => party.hasTimeouts) ? now : goal.limit;
}

function run(party: number, why: string, state: DriverState, holds?: Holds): Decision {
  return { action: 'run', run: { party, ahead: planRunAhead(party, state.now, state.now, state) }, why, holds };
}

function look({ goals }: DriverState, isWanted: (looks: Looks) => boolean, holds?: Holds): Decision | undefined {
  const goal = goals.findIndex(({ looks }) => looks && isWanted(looks));
  return goal < 0 ? undefined : { action: 'look', goal, why: 'something may have changed', holds };
}

function endOfEndlessDrain(state: DriverState): Decision | undefined {
  const isEndless = (goal: Goal): boolean =>
    goal.kind === 'drain' && goal.firingsLeft <= 0 && limitOf(goal, state) > state.now;
  const goal = state.goals.findIndex(isEndless);
  return goal < 0 ? undefined : { action: 'finish', goals: [goal], how: 'endless', doubts: [], why: 'loopLimit' };
}

/** The nearest event or limit. At one instant, an event comes before a limit. */
function nextStop(state: DriverState): NextStop {
  let stop = NO_STOP;
  for (const { next, keepsAlive } of state.parties) {
    if (next && next.at <= stop.at) stop = keepsAlive === 'nothing' ? { ...next, isPassive: true } : next;
  }
  for (const goal of state.goals) {
    const { startedAt, since } = goal;
    if (goal.kind === 'wait' && goal.looksAt < stop.at) stop = { at: goal.looksAt, startedAt, since };
    if (limitOf(goal, state) < stop.at) stop = { at: limitOf(goal, state), startedAt, since, goal };
  }
  return stop;
}

/** What is left to do at this instant before work is weighed. */
function settle(state: DriverState): Decision | undefined {
  const { now, parties } = state;
  const index = parties.findIndex((party) => isDue(party, now) || (party.isConnected && isBehind(party.sync)));
  const hasDue = index >= 0 && isDue(parties[index]!, now);
  return (
    (hasDue ? endOfEndlessDrain(state) : undefined) ??
    (index >= 0 && isBehind(parties[index]!.sync) ? run(index, 'it is behind', state) : undefined) ??
    look(state, ({ next }) => next === 'now' || (hasDue && next === 'before a timer')) ??
    (hasDue ? run(index, 'a timer is due', state) : undefined) ??
    (state.hasQueuedWork ? { action: 'yield', why: 'the event loop has work queued' } : undefined)
  );
}

/** Whether a stale party is asked now. */
function shouldAsk(stale: Status, stop: NextStop, { blocking }: Holds, state: DriverState): boolean {
  const { goals, parties, now, realNow, history } = state;
  // The others' work may make it stale again, but may also be waiting for a timer that it has not reported.
  if (!blocking.every((work) => stale.work.includes(work)))
    return goals.length > 0 && realNow - history.askedAt > LIMITS.askAgainMs;
  // If only a moment is to pass, in which nobody looks and no other party has a timer, one run does for both.
  const isOnlyMoment = goals.length > 0 && goals.every((goal) => goal.kind === 'moment' && goal.limit === stop.at);
  if (!isOnlyMoment || !stale.catchesUpAlone || stop.at <= now || state.isHeld) return true;
  return parties.some((other) => other !== stale && (isStale(other.sync) || isDue(other, stop.at)));
}

/** Time cannot move, but real events may still change something. */
function wait(why: string, state: DriverState, holds: Holds): Decision {
  const { parties, realNow, history } = state;
  const mayAsk = (party: Status): boolean =>
    party.firesUnasked &&
    (holds.blocking.every((work) => party.work.includes(work))
      ? realNow - history.askedAt > LIMITS.recheckMs
      : realNow - history.askedAt > LIMITS.askAgainMs && state.goals.length > 0);
  const party = parties.findIndex(mayAsk);
  return (
    look(state, (looks) => looks.isDueWhileWaiting, holds) ??
    (party >= 0 ? run(party, 'it may have set a timer', state, holds) : { action: 'wait', why, holds })
  );
}

function move(stop: NextStop, work: readonly Work[], state: DriverState, holds: Holds): Decision {
  const { now, goals, parties } = state;
  const { to: reached, isPaced, why } = reach(stop, state);
  if (reached <= now) return wait(why, state, holds);
  const jumps = goals.filter((goal) => goal.kind === 'advance' && goal.manner === 'jump');
  const to = jumps.length > 0 ? Math.min(...jumps.map(({ limit }) => limit)) : reached;
  const party = parties.findIndex((each) => isDue(each, to) || each.isConnected);
  // Only now is it known that nothing holds time, so only this run may go ahead.
  const mayGoAhead = party >= 0 && !isPaced && isDue(parties[party]!, to);
  const horizon = mayGoAhead ? Math.max(to, horizonFor(party, state)) : to;
  return {
    action: 'move',
    to,
    manner: jumps.length > 0 ? 'jump' : isPaced ? 'pace' : 'step',
    run: party < 0 ? undefined : { party, ahead: planRunAhead(party, to, horizon, state) },
    doubts: work.length > 0 ? doubtsAt(to, work, state) : [],
    why,
    holds,
  };
}

/** The whole rule: gives the first thing that is left to do. It reads no clock, and changes nothing. */
export function decide(state: DriverState): Decision {
  const { now, parties, goals, isHeld } = state;
  if (state.isRunning) return decideWhileRunning(state);
  if (!hasReasonToRun(state)) return { action: 'rest', why: 'nothing asks for time' };
  if (goals.some(({ looks }) => looks?.next === 'under way')) return { action: 'wait', why: 'a look is under way' };
  const unsettled = settle(state);
  if (unsettled) return unsettled;

  const stop = nextStop(state);
  const work = parties.length === 1 ? parties[0]!.work : parties.flatMap((party) => party.work);
  const hasMoment = goals.some((goal) => goal.kind === 'moment');
  const holds = hasMoment || work.length === 0 ? NO_HOLDS : holdsBefore(stop, work, state);
  const stale = parties.findIndex((party) => isStale(party.sync));
  if (stale >= 0 && shouldAsk(parties[stale]!, stop, holds, state)) return run(stale, 'it is stale', state, holds);
  const undecided = goals.findIndex((goal) => goal.kind === 'advance' && goal.manner === 'undecided');
  if (undecided >= 0 && stale < 0) return { action: 'look', goal: undecided, why: 'all timers are known', holds };
  if (holds.blocking.length > 0) return wait('work is busy', state, holds);

  const isReached = (goal: Goal): boolean => limitOf(goal, state) <= now || (goal.kind === 'moment' && isHeld);
  // A moment ends first, since no work was weighed for it, and the call that follows it is work for the other goals.
  const endsNow = goals.some((goal) => goal.kind === 'moment' && isReached(goal))
    ? (goal: Goal): boolean => goal.kind === 'moment' && isReached(goal)
    : isReached;
  const reached = goals.some(endsNow) ? [...goals.keys()].filter((index) => endsNow(goals[index]!)) : undefined;
  const behind = reached ? parties.findIndex((party) => isBehind(party.sync)) : -1;
  if (behind >= 0) return run(behind, 'a goal is about to end', state, holds);
  const looker = goals.findIndex(({ looks }) => looks && looks.next !== 'not yet');
  if (looker >= 0) return { action: 'look', goal: looker, isSettled: true, why: 'all has settled', holds };
  if (reached) {
    const doubts = doubtsAt(now, work, state);
    return { action: 'finish', goals: reached, how: 'reached', doubts, why: 'time is at its limit', holds };
  }

  const endless = endOfEndlessDrain(state);
  if (endless) return endless;
  if (isHeld) return wait('time is held', state, holds);
  return stop.at === Infinity ? wait('nothing is pending', state, holds) : move(stop, work, state, holds);
}
