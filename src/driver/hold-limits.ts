import { type Goal, isMethod } from './goal';
import type { Doubts, DriverState, Holds, NextStop } from './state';
import type { Virtual } from './units';
import type { Work } from './work';

export const NO_HOLDS: Holds = { blocking: [], hasChain: false };

const absenceOf = (goal: Goal): { at: Virtual; timeout: number } | undefined =>
  goal.kind === 'matcher' ? goal.absence : undefined;

/** For how much real time a piece of work keeps time from going to `stop`. */
function patienceFor(work: Work, stop: NextStop, { goals, ioGrace, mode, history }: DriverState): number {
  const longest = Math.min(work.longestMs ?? Infinity, work.isBrief && mode !== 'flow' ? ioGrace : Infinity);
  if (goals.length > 0 && goals.every(isMethod)) {
    const isOwn = goals.some((goal) => work.serial > goal.ownsWorkAfter);
    return work.delayMs ? 0 : Math.min(ioGrace, longest, isOwn ? Infinity : (work.holdsLaterAdvancesMs ?? 0));
  }
  if (work.delayMs) return work.startedAt + work.delayMs <= stop.at ? longest : 0;

  // Counted from when the work began, so that short timers in between do not wear down a long timeout.
  const remaining = stop.at - Math.max(work.startedAt, stop.startedAt, history.advancedTo);
  // A matcher moves time whatever else waits, and its subject may be the very call that only a timer can end.
  const onlyWatches = work.awaitsEvent && goals.some((goal) => goal.kind === 'matcher');
  const usual = Math.min(Math.max(onlyWatches ? 0 : remaining, ioGrace), longest);
  if (work.awaitsEvent || (work.isCovered && work.longestMs !== undefined)) return usual;

  // Before a verdict of absence it gets the assertion's timeout too, or on the way there the time that it would lose.
  const extended = goals.flatMap((goal) => {
    const absence = absenceOf(goal);
    if (!absence) return [];
    return Math.min(ioGrace + absence.timeout, absence.at <= stop.at ? Infinity : stop.at - work.startedAt);
  });
  return Math.max(usual, ...extended);
}

/** Which of the work in flight time waits for before it goes to `stop`. */
export function holdsBefore(stop: NextStop, work: readonly Work[], state: DriverState): Holds {
  const { realNow, history } = state;
  const chainAge = realNow - Math.max(history.chainSince, stop.since);
  const blocking: Work[] = [];
  let hasChain = false;
  for (const each of work) {
    const patience = each.state === 'busy' ? patienceFor(each, stop, state) : 0;
    if (patience <= 0 || realNow - each.since >= patience) continue;
    hasChain ||= each.chainMs !== Infinity;
    if (chainAge < Math.max(patience, each.chainMs ?? 0)) blocking.push(each);
  }
  return { blocking, hasChain };
}

/**
 * Time goes to `to` without waiting for this work. An absence must name it if its verdict falls there, or if the work
 * has had less real time than the clock then shows.
 */
export function doubtsAt(to: Virtual, work: readonly Work[], { goals, now, realNow }: DriverState): Doubts {
  const unknown = work.filter(
    (each) => each.state !== 'waiting for the clock' && !each.isCovered && each.startedAt + (each.delayMs ?? 0) <= to,
  );
  const isMoment = goals.some((goal) => goal.kind === 'moment');
  return goals.map((goal) => {
    const absence = absenceOf(goal);
    if (!absence || absence.at < now) return [];
    if (absence.at <= to) return unknown;
    return isMoment ? [] : unknown.filter((each) => to - each.startedAt > realNow - each.since);
  });
}
