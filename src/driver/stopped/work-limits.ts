import type { Absence } from '../../time/time';
import { type Goal, isMethod } from '../goal';
import type { Virtual } from '../units';
import type { Work } from '../work';
import type { BusyWork, NextEventOfAll, StoppedState } from './state';

export const NO_BUSY_WORK: BusyWork = { blocking: [], hasChain: false };

const absenceOf = (goal: Goal): Absence | undefined => (goal.kind === 'matcher' ? goal.absence : undefined);

/** For how much real time one piece of work keeps the clock from moving to `stop`. */
function limitFor(work: Work, stop: NextEventOfAll, { goals, ioGrace, mode, history }: StoppedState): number {
  const longest = Math.min(work.longestMs ?? Infinity, work.isBrief && mode !== 'flow' ? ioGrace : Infinity);
  if (goals.length > 0 && goals.every(isMethod)) {
    const isOwn = goals.some((goal) => work.serial > goal.ownsWorkAfter);
    return work.delayMs ? 0 : Math.min(ioGrace, longest, isOwn ? Infinity : (work.holdsLaterAdvancesMs ?? 0));
  }
  if (work.delayMs) return work.startedAt + work.delayMs <= stop.at ? longest : 0;
  if (work.isTimeless) return Math.min(ioGrace, longest);

  // Work gets as long as it would have on the real clock. That is counted from when the work began, so that short
  // timers in between do not use up a long timeout.
  const remaining = stop.at - Math.max(work.startedAt, stop.startedAt, history.advancedTo);
  // A matcher moves time whatever else is waiting, and its subject may be the very call that only a timer can end.
  const onlyWatches = work.awaitsEvent && goals.some((goal) => goal.kind === 'matcher');
  const usual = Math.min(Math.max(onlyWatches ? 0 : remaining, ioGrace), longest);
  if (work.awaitsEvent || (work.isCovered && work.longestMs !== undefined)) return usual;

  // A matcher that passes because nothing happened gives work the assertion's timeout too. Before the matcher's last
  // stop, the work gets no more than the time that the move would take from it.
  const extended = goals.flatMap((goal) => {
    const absence = absenceOf(goal);
    if (!absence) return [];
    return Math.min(ioGrace + absence.timeout, absence.at <= stop.at ? Infinity : stop.at - work.startedAt);
  });
  return Math.max(usual, ...extended);
}

/** Returns the work in flight that the clock waits for before it moves to `stop`. */
export function busyWorkBefore(stop: NextEventOfAll, work: readonly Work[], state: StoppedState): BusyWork {
  const { realNow, history } = state;
  const chainAge = realNow - Math.max(history.chainSince, stop.since);
  const blocking: Work[] = [];
  let hasChain = false;
  for (const each of work) {
    const limitMs = each.state === 'busy' ? limitFor(each, stop, state) : 0;
    if (limitMs <= 0 || realNow - each.since >= limitMs) continue;
    hasChain ||= each.chainMs !== Infinity;
    if (chainAge < Math.max(limitMs, each.chainMs ?? 0)) blocking.push(each);
  }
  return { blocking, hasChain };
}

/**
 * The clock moves to `to` without waiting for this work. A matcher that passes because nothing happened must name the
 * work if the matcher ends at `to`, or if the work has had less real time than the clock then shows.
 */
export function unknownWorkAt(to: Virtual, work: readonly Work[], { goals, now, realNow }: StoppedState): Work[][] {
  const unknown = work.filter(
    (each) =>
      each.state !== 'waiting for the clock' &&
      !each.isCovered &&
      !each.isTimeless &&
      each.startedAt + (each.delayMs ?? 0) <= to,
  );
  const isInputDelay = goals.some((goal) => goal.kind === 'input delay');
  return goals.map((goal) => {
    const absence = absenceOf(goal);
    if (!absence || absence.at < now) return [];
    if (absence.at <= to) return unknown;
    return isInputDelay ? [] : unknown.filter((each) => to - each.startedAt > realNow - each.since);
  });
}
