import { hasReasonToRun } from './modes';
import type { RunAhead } from './participant';
import type { DriverState } from './state';
import { isStale } from './sync';
import type { Virtual } from './units';

/** What is not timed exactly may be found late by this share of the time waited. */
const LATENESS = 0.05;

/** The others' next event, or the nearest limit. */
export function horizonFor(party: number, state: DriverState): Virtual {
  if (state.isHeld || !hasReasonToRun(state)) return state.now;
  let horizon = Infinity;
  for (const [index, { next }] of state.parties.entries())
    if (next && index !== party) horizon = Math.min(horizon, next.at);
  for (const goal of state.goals)
    horizon = Math.min(horizon, goal.limit, goal.kind === 'wait' ? goal.looksAt : Infinity);
  return horizon;
}

/** Lets a party run from `from` up to `to`, so that no goal misses anything. */
export function planRunAhead(party: number, from: Virtual, to: Virtual, { goals, parties }: DriverState): RunAhead {
  let [stopAfter, waited, maxFirings]: [RunAhead['stopAfter'], number, number] = ['nothing', Infinity, Infinity];
  for (const goal of goals) {
    if (goal.kind === 'drain') maxFirings = Math.min(maxFirings, goal.firingsLeft);
    if (goal.kind === 'matcher' || goal.kind === 'wait') waited = Math.min(waited, from - goal.startedAt);
    if (goal.looks?.watches === 'anything') stopAfter = 'timers';
    else if (goal.looks?.watches === 'page' && stopAfter === 'nothing') stopAfter = 'changes';
  }
  // A call whose wait is not a goal cannot say what it is watching.
  const areCallsGoals = goals.some(({ kind }) => kind === 'wait' || kind === 'moment');
  if (!areCallsGoals && parties.some(({ work }) => work.some((each) => each.seesEachTimer))) stopAfter = 'timers';
  const others = parties.filter((_, index) => index !== party);
  return {
    to,
    stopAfter,
    lateness: LATENESS * waited,
    onlyWhileTimeouts: maxFirings < Infinity && !others.some((other) => other.hasTimeouts),
    maxFirings,
    isAlone:
      goals.length > 0 &&
      goals.every((goal) => (goal.kind === 'advance' || goal.kind === 'matcher') && !goal.looks) &&
      others.every((other) => !other.isConnected && !isStale(other.sync) && other.work.length === 0),
  };
}
