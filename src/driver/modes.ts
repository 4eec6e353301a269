// What the modes differ in: whether time moves with no goal, and how far it may go at once.
import { LIMITS } from '../time/limits';
import type { DriverState, NextStop } from './state';
import type { Virtual } from './units';

/** Unreferenced timers alone fire in bursts of this many, so that housekeeping does not spin a core. */
const HOUSEKEEPING_BURST = 50;

/** How far time goes, which is the present if it stands. */
export interface Reach {
  readonly to: Virtual;
  readonly isPaced?: boolean;
  readonly why: string;
}

export const timersSetIn = ({ parties }: Pick<DriverState, 'parties'>): number =>
  parties.reduce((sum, { timersSet }) => sum + timersSet, 0);

const hasTimers = ({ parties }: DriverState): boolean => parties.some(({ keepsAlive }) => keepsAlive === 'timers');

/** Whether the driver has anything to do. A goal is a reason in every mode. */
export function hasReasonToRun({ goals, mode, parties }: DriverState): boolean {
  if (goals.length > 0 || mode === 'flow' || mode === 'real') return true;
  return mode === 'auto' && parties.some(({ keepsAlive }) => keepsAlive !== 'nothing');
}

function jump(stop: NextStop, state: DriverState): Reach {
  const { now, realNow, history } = state;
  if (state.goals.length > 0) return { to: stop.at, why: 'a goal waits, and nothing is busy' };
  // The timers that the test left may be leaks, and must not fire just because a hook pauses.
  const { teardown } = history;
  if (teardown?.timersSet === timersSetIn(state) && !(realNow - teardown.idleSince >= LIMITS.unseenEventMs))
    return { to: now, why: 'teardown has set no timer' };
  if (!hasTimers(state) && history.movesSinceRest >= HOUSEKEEPING_BURST)
    return { to: now, why: 'only unreferenced timers are left' };
  return { to: stop.at, why: 'only timers are left to wait for' };
}

/** Where no timer could end a wait, or something has real timers, time passes at its real pace. */
function flow(stop: NextStop, state: DriverState): Reach {
  const { now, realNow, goals, parties, history } = state;
  const waits = goals.filter((goal) => goal.kind === 'wait');
  const isPartlyReal =
    waits.some((wait) => wait.isUnheard) || parties.some(({ work }) => work.some((each) => each.runsInRealTime));
  const budget = stop.goal?.kind === 'wait' ? stop.goal : undefined;
  const isWanted = hasTimers(state) || (!budget && waits.some((wait) => wait.wantsTime));
  if (waits.length < goals.length || (isWanted && !budget?.isTimed && !isPartlyReal)) return jump(stop, state);

  if (waits.some((wait) => wait.limit === Infinity && !wait.wantsTime))
    return { to: now, why: 'a wait has no budget left' };
  const { at, since } = history.standing ?? { at: now, since: realNow };
  const passed = Math.floor(realNow - since);
  if (!isPartlyReal && passed < LIMITS.unseenEventMs) return { to: now, why: 'no timer is known to end the wait' };
  const to = Math.min(stop.at, at + passed);
  const isWorthIt = to === stop.at || to - now >= LIMITS.recheckMs;
  return { to: isWorthIt ? to : now, isPaced: true, why: 'time passes at its real pace' };
}

/** All has settled, and nothing holds time. */
export function reach(stop: NextStop, state: DriverState): Reach {
  if (state.mode === 'flow') return flow(stop, state);
  if (state.mode === 'real' && state.goals.length === 0) return { to: state.now, why: 'time runs by itself' };
  return jump(stop, state);
}
