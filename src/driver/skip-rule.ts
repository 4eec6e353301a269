import { LIMITS } from '../time/limits';
import { timersSetIn } from './modes';
import { planRunAhead } from './run-ahead';
import type { Decision, DriverState } from './state';
import { isStale } from './sync';
import type { Virtual } from './units';
import type { Work } from './work';

// While the clock runs by itself, nothing has to wait for it. So the only question is whether a gap may be skipped,
// and the answer is no beside any work that is busy or unknown.

/** Why a waiting test gets no skip though no work is in the way. The test's annotation quotes these. */
const OBSTACLES = {
  held: 'time was held, by clock.hold() or by a wait that had reached its timeout',
  queued: 'the event loop was never idle',
  checking: "a matcher's check was running",
  noTimer: 'no timer was due before the end of the wait',
  near: `the next timer was less than ${LIMITS.pollMs}ms away`,
};

/** The obstacle that a decision names, if it names one. */
export const obstacleIn = ({ why }: Decision): string | undefined =>
  Object.values(OBSTACLES).includes(why) ? why : undefined;

/** Whether the test is waiting for something that the clock can bring. */
function isWaiting(state: DriverState): boolean {
  const { goals, parties, history } = state;
  if (goals.some((goal) => goal.kind !== 'wait' || goal.wantsTime)) return true;
  // The timers that the test left may be leaks.
  return (
    parties.some(({ keepsAlive }) => keepsAlive === 'timers') && history.teardown?.timersSet !== timersSetIn(state)
  );
}

/** Work with a timeless address gets `ioGrace`, for each piece and for a chain of them. */
function blocks(work: Work, { realNow, ioGrace, history }: DriverState): boolean {
  if (work.state === 'waiting for the clock') return false;
  return !work.isTimeless || (work.state === 'busy' && realNow - Math.min(work.since, history.chainSince) < ioGrace);
}

/** Where a skip would end, if a timer can end the wait. */
function targetOf({ goals, parties }: DriverState): Virtual | undefined {
  const waits = goals.filter((goal) => goal.kind === 'wait');
  const event = Math.min(...parties.map(({ next }) => next?.at ?? Infinity));
  const budget = Math.min(...waits.map(({ limit }) => limit));
  const ownEnd = Math.min(...goals.map((goal) => (goal.kind === 'wait' ? (goal.resumesAt ?? Infinity) : goal.limit)));
  // A timeout is no reason to skip, and neither is a look that could find only what the clock cannot see.
  if (!(Math.min(event, ownEnd) <= budget && Math.min(event, ownEnd) < Infinity)) return undefined;
  return Math.min(event, ownEnd, ...waits.map(({ looksAt }) => looksAt));
}

/** The rule while the clock runs by itself. It reads no clock, and changes nothing. */
export function decideWhileRunning(state: DriverState): Decision {
  const { now, parties, goals } = state;
  const looker = goals.findIndex(({ looks }) => looks?.next === 'now' || looks?.next === 'before a timer');
  if (looker >= 0) return { action: 'look', goal: looker, why: 'something may have changed' };
  const due = parties.findIndex(({ next, runsAlone }) => !runsAlone && next && next.at <= now);
  const run = (party: number, why: string, to = now): Decision => {
    return { action: 'run', run: { party, ahead: planRunAhead(party, now, to, state) }, why };
  };
  if (due >= 0) return run(due, 'a timer is due');
  const reached = [...goals.keys()].filter((index) => goals[index]!.limit <= now);
  if (reached.length > 0)
    return { action: 'finish', goals: reached, how: 'reached', doubts: [], why: 'time is at its limit' };
  if (!isWaiting(state)) return { action: 'rest', why: 'the test is not waiting' };

  const blocking = parties.flatMap(({ work }) => work).filter((work) => blocks(work, state));
  const holds = {
    blocking,
    hasChain: parties.some(({ work }) => work.some(({ isTimeless, state: each }) => isTimeless && each === 'busy')),
  };
  const wait = (why: string, isShort = false): Decision => {
    const goal = goals.findIndex(({ looks }) => looks?.isDueWhileWaiting);
    return goal >= 0 ? { action: 'look', goal, why, holds } : { action: 'wait', why, holds, isShort };
  };
  if (state.isHeld) return wait(OBSTACLES.held);
  // What a party has only reported may be over, so it is no reason not to ask again.
  const stale = parties.findIndex(({ sync }) => isStale(sync));
  if (blocking.some((work) => !work.isReported || stale < 0)) return wait('work is busy or unknown');
  if (state.hasQueuedWork) return { action: 'yield', why: OBSTACLES.queued, holds };
  if (stale >= 0) return run(stale, 'it is stale');
  if (goals.some(({ looks }) => looks?.next === 'under way')) return wait(OBSTACLES.checking);
  const unsettled = goals.findIndex(({ looks }) => looks?.next === 'when settled');
  if (unsettled >= 0) return { action: 'look', goal: unsettled, isSettled: true, why: 'all has settled', holds };

  const to = targetOf(state);
  if (to === undefined) return wait(OBSTACLES.noTimer);
  if (to - now < LIMITS.pollMs) return wait(OBSTACLES.near, true);
  const unprepared = parties.findIndex(({ needsNotice }) => needsNotice);
  if (unprepared >= 0) return run(unprepared, 'a skip is coming', to);
  return {
    action: 'move',
    to,
    manner: 'skip',
    run: undefined,
    doubts: [],
    why: 'the test waits, and all is idle',
    holds,
  };
}
