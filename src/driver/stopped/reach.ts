// The modes of the stopped clock differ in two things: whether time moves with no goal, and how far it goes at once.
import { LIMITS } from '../../time/limits';
import { hasTimers, timersSetIn } from '../status';
import type { Virtual } from '../units';
import type { NextEventOfAll, StoppedState } from './state';

/** Unreferenced timers alone fire in bursts of this many, so that a housekeeping interval does not use a whole core. */
const HOUSEKEEPING_BURST = 50;

/** How far time goes. `to` is the present if time does not move. */
export interface Reach {
  readonly to: Virtual;
  readonly isAtRealSpeed?: boolean;
  readonly why: string;
}

/** Whether the driver has anything to do. A goal is a reason in every mode. */
export function hasReasonToRun({ goals, mode, participants }: StoppedState): boolean {
  if (goals.length > 0 || mode === 'flow' || mode === 'real') return true;
  return mode === 'auto' && participants.some(({ keepsAlive }) => keepsAlive !== 'nothing');
}

function jump(stop: NextEventOfAll, state: StoppedState): Reach {
  const { now, realNow, goals, participants, history, timersSetByTest } = state;
  if (goals.length > 0)
    return { to: stop.at, why: 'a clock method, matcher or Playwright call is waiting, and nothing is busy' };
  // The timers that the test left may be leaks, and must not fire just because a hook pauses briefly.
  if (timersSetByTest === timersSetIn(participants) && !(realNow - history.teardownIdleSince >= LIMITS.unseenEventMs))
    return { to: now, why: 'teardown has set no timer' };
  if (!hasTimers(participants) && history.jumpsInARow >= HOUSEKEEPING_BURST)
    return { to: now, why: 'only unreferenced timers are left' };
  return { to: stop.at, why: 'only timers are left to wait for' };
}

/** Flow mode jumps too. But if no timer could end a wait, or something has real timers, time passes at real speed. */
function flow(stop: NextEventOfAll, state: StoppedState): Reach {
  const { now, realNow, goals, participants, history } = state;
  const waits = goals.filter((goal) => goal.kind === 'wait');
  const isPartlyReal =
    waits.some((wait) => 'hasUndetectedRetries' in wait && wait.hasUndetectedRetries) ||
    participants.some(({ work }) => work.some((each) => each.hasRealTimers));
  // The next stop may be the end of a wait's budget. A timeout of the wait's own is no reason to jump.
  const expiring = stop.goal?.kind === 'wait' ? stop.goal : undefined;
  const isTimeout = !!expiring && 'isTimed' in expiring && expiring.isTimed;
  const isWanted = hasTimers(participants) || (!expiring && waits.some((wait) => wait.wantsTime));
  if (waits.length < goals.length || (isWanted && !isTimeout && !isPartlyReal)) return jump(stop, state);

  if (waits.some((wait) => wait.limit === Infinity && !wait.wantsTime))
    return { to: now, why: 'a wait has no budget left' };
  const { at, since } = history.idle ?? { at: now, since: realNow };
  const passed = Math.floor(realNow - since);
  if (!isPartlyReal && passed < LIMITS.unseenEventMs) return { to: now, why: 'no timer is known to end the wait' };
  const to = Math.min(stop.at, at + passed);
  const isWorthMoving = to === stop.at || to - now >= LIMITS.recheckMs;
  return { to: isWorthMoving ? to : now, isAtRealSpeed: true, why: 'time passes at real speed' };
}

/** Returns how far time goes, once everything has settled and nothing holds time. */
export function reach(stop: NextEventOfAll, state: StoppedState): Reach {
  if (state.mode === 'flow') return flow(stop, state);
  if (state.mode === 'real' && state.goals.length === 0) return { to: state.now, why: 'time follows real time' };
  return jump(stop, state);
}
