// The rule of the running clock. Nothing has to wait for a clock that runs, so the only question is whether an idle
// gap may be skipped. Nothing is skipped while any work is busy or unknown.
import { LIMITS } from '../../time/limits';
import type { CommonAction, RuleInput } from '../engine';
import { hasTimers, isStale, timersSetIn } from '../status';
import type { Real, Virtual } from '../units';
import type { Work } from '../work';
import type { RunningStatus } from './participant';

/** The whole input of the running clock's rule. */
export interface RunningState extends RuleInput {
  readonly participants: readonly RunningStatus[];
  /** The real work of all participants. The rule reads it only if `isWaiting` is true. */
  readonly work: readonly Work[];
  /** The clock is paused, so that real time can catch up. */
  readonly isPaused: boolean;
  /** Since when an unbroken chain of work for `timeless` addresses has been in flight. */
  readonly chainSince: Real;
}

/** The one thing to do next. `participant` is an index into the participants. */
export type RunningDecision = {
  readonly why: string;
  /** The work that keeps the clock from jumping. It is set if the rule got as far as considering the work. */
  readonly blocking?: readonly Work[];
  /** `why` says what keeps a waiting test from a jump though no work does. The test's annotation quotes it. */
  readonly isObstacle?: boolean;
} & (
  | CommonAction
  /** `isShort`: the next event is too near to be worth a jump. */
  | { readonly action: 'wait'; readonly isShort: boolean }
  | { readonly action: 'run' | 'prepare'; readonly participant: number }
  | { readonly action: 'jump'; readonly to: Virtual }
);

/** Whether the test is waiting for something that a timer could bring about. */
export function isWaiting({ goals, participants, timersSetByTest }: Omit<RunningState, 'work'>): boolean {
  if (goals.some((goal) => goal.kind !== 'wait' || goal.wantsTime)) return true;
  // The timers that the test left may be leaks, so teardown is not waiting unless it has set a timer.
  return hasTimers(participants) && timersSetByTest !== timersSetIn(participants);
}

/** Work for a `timeless` address blocks for `ioGrace` only, each piece and a chain of pieces alike. */
function blocks(work: Work, { realNow, ioGrace, chainSince }: RunningState): boolean {
  if (work.state === 'waiting for the clock') return false;
  return !work.isTimeless || (work.state === 'busy' && realNow - Math.min(work.since, chainSince) < ioGrace);
}

/** Where a jump would end. Returns nothing if no timer can end the wait. */
function targetOf({ goals, participants }: RunningState): Virtual | undefined {
  const waits = goals.filter((goal) => goal.kind === 'wait');
  const timeout = Math.min(...waits.map(({ limit }) => limit));
  const nextEvent = Math.min(
    ...participants.map(({ next }) => next?.at ?? Infinity),
    ...goals.map((goal) => (goal.kind !== 'wait' ? goal.limit : 'resumesAt' in goal ? goal.resumesAt : Infinity)),
  );
  // A timeout is no reason to jump. Neither is a retry that could only find a change that the clock does not control.
  if (nextEvent > timeout || nextEvent === Infinity) return undefined;
  return Math.min(nextEvent, ...waits.map(({ retriesAt }) => retriesAt));
}

/** Returns the first thing that is left to do. It reads no clock, and changes nothing. */
export function decide(state: RunningState): RunningDecision {
  const { now, participants, goals, holds } = state;
  const changed = goals.findIndex(({ checks }) => checks?.next === 'now' || checks?.next === 'before a timer');
  if (changed >= 0) return { action: 'check', goal: changed, why: 'something may have changed' };
  const due = participants.findIndex(({ next, firesOwnTimers }) => !firesOwnTimers && next && next.at <= now);
  if (due >= 0) return { action: 'run', participant: due, why: 'a timer is due' };
  const reached = [...goals.keys()].filter((index) => goals[index]!.limit <= now);
  if (reached.length > 0) return { action: 'finish', goals: reached, how: 'reached', why: 'time is at its limit' };
  if (!isWaiting(state)) return { action: 'rest', why: 'the test is not waiting' };

  const blocking = state.work.filter((work) => blocks(work, state));
  const wait = (why: string, { isObstacle = true, isShort = false } = {}): RunningDecision => {
    const goal = goals.findIndex(({ checks }) => checks?.isDueWhileWaiting);
    return { why, blocking, isObstacle, ...(goal >= 0 ? { action: 'check', goal } : { action: 'wait', isShort }) };
  };
  if (holds.length > 0) return wait(`time was held by ${holds[0]}`);
  if (state.isPaused) return wait('the clock was paused, so that real time could catch up');
  // Work that is known only from a stale participant's report may be over, so it is no reason not to ask again.
  const stale = participants.findIndex(({ sync }) => isStale(sync));
  if (blocking.some((work) => !work.isReported || stale < 0))
    return wait('work is busy or unknown', { isObstacle: false });
  if (state.hasQueuedWork) return { action: 'yield', why: 'the event loop was never idle', isObstacle: true, blocking };
  if (stale >= 0) return { action: 'run', participant: stale, why: "a participant's last report is out of date" };
  if (goals.some(({ checks }) => checks?.next === 'in progress')) return wait("a matcher's check was running");
  const unchecked = goals.findIndex(({ checks }) => checks?.next === 'when settled');
  if (unchecked >= 0) return { action: 'check', goal: unchecked, isSettled: true, why: 'all has settled', blocking };

  const to = targetOf(state);
  if (to === undefined) return wait('no timer was due before the end of the wait');
  if (to - now < LIMITS.pollMs) return wait(`the next timer was less than ${LIMITS.pollMs}ms away`, { isShort: true });
  const unprepared = participants.findIndex(({ needsPreparing }) => needsPreparing);
  if (unprepared >= 0) return { action: 'prepare', participant: unprepared, why: 'a jump is coming' };
  return { action: 'jump', to, why: 'the test waits, and all is idle', blocking };
}

/** Whether only open connections and other unknown work prevent a jump, with no request or other work in flight. */
export function isIdle(state: RunningState, { blocking = [], isObstacle }: RunningDecision): boolean {
  if (isObstacle || blocking.length === 0 || blocking.some((work) => work.state === 'busy')) return false;
  // Beside such work a stale participant is not asked for its timers, so it may have one.
  return state.participants.some(({ sync }) => isStale(sync)) || targetOf(state) !== undefined;
}

export function chainSinceAfter({ work, chainSince, realNow }: RunningState, decision: RunningDecision): Real {
  if (!decision.blocking) return chainSince;
  const hasChain = work.some(({ isTimeless, state }) => isTimeless && state === 'busy');
  return hasChain && decision.action !== 'jump' ? Math.min(chainSince, realNow) : Infinity;
}
