import { isStale } from '../status';
import type { Virtual } from '../units';
import type { RunAhead } from './participant';
import { hasReasonToRun } from './reach';
import type { StoppedState } from './state';

/** The effect of an inexact event may be found late by this share of the time that a goal has waited. */
const LATENESS = 0.05;

/** How far a participant may run ahead: to the next event of any other participant, or to the nearest limit. */
export function horizonFor(participant: number, state: StoppedState): Virtual {
  if (state.holds.length > 0 || !hasReasonToRun(state)) return state.now;
  let horizon = Infinity;
  for (const [index, { next }] of state.participants.entries())
    if (next && index !== participant) horizon = Math.min(horizon, next.at);
  for (const goal of state.goals)
    horizon = Math.min(horizon, goal.limit, goal.kind === 'wait' ? goal.retriesAt : Infinity);
  return horizon;
}

/** Lets a participant run from `from` up to `to`, and makes it stop wherever a goal has to check. */
export function planRunAhead(participant: number, from: Virtual, to: Virtual, state: StoppedState): RunAhead {
  const { goals, participants } = state;
  let [stopAfter, waited, maxFirings]: [RunAhead['stopAfter'], number, number] = ['nothing', Infinity, Infinity];
  for (const goal of goals) {
    if (goal.kind === 'drain') maxFirings = Math.min(maxFirings, goal.firingsLeft);
    if (goal.kind === 'matcher' || goal.kind === 'wait') waited = Math.min(waited, from - goal.startedAt);
    if (goal.checks?.watches === 'anything') stopAfter = 'timers';
    else if (goal.checks?.watches === 'page' && stopAfter === 'nothing') stopAfter = 'changes';
  }
  // A Playwright call that is not a goal cannot say what it is waiting for, so any timer may be the one that ends it.
  const areCallsGoals = goals.some(({ kind }) => kind === 'wait' || kind === 'input delay');
  if (!areCallsGoals && participants.some(({ work }) => work.some((each) => each.seesEachTimer))) stopAfter = 'timers';
  const others = participants.filter((_, index) => index !== participant);
  return {
    to,
    stopAfter,
    lateness: LATENESS * waited,
    onlyWhileTimeouts: maxFirings < Infinity && !others.some((other) => other.hasTimeouts),
    maxFirings,
    isAlone:
      goals.length > 0 &&
      goals.every((goal) => (goal.kind === 'advance' || goal.kind === 'matcher') && !goal.checks) &&
      others.every((other) => !other.isConnected && !isStale(other.sync) && other.work.length === 0),
  };
}
