import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Goal } from './goal';
import type { Work } from './ledger';
import type { Stop } from './participant';

/** Decides how long real work may hold time. */
export class HoldLimits {
  /** The time at which the last advance ended: what it skipped is not waited for in real time. */
  private advancedTo = 0;
  /** Since when work, one piece after another, has held time at this instant. */
  private chainStart = Infinity;

  constructor(private readonly ioGrace: number) {}

  noteAdvance(to: number): void {
    this.advancedTo = to;
  }

  /** The work that has not yet given way to `stop`. With `pagesHoldAsNode`, a page's work has Node's rule. */
  blocking(holding: readonly Work[], stop: Stop, goals: readonly Goal[], pagesHoldAsNode: boolean): readonly Work[] {
    if (holding.length === 0) {
      this.chainStart = Infinity;
      return holding;
    }
    const { ioGrace } = this;
    const now = native.now();
    const onlyAdvances = goals.length > 0 && goals.every((goal) => goal.advance);
    const ownFrom = onlyAdvances ? Math.min(...goals.map((goal) => goal.advance!.serialAtFirstFiring)) : 0;
    // A matcher's subject may be a Playwright call that only a timer in the page can end.
    const awaitsPage = !!stop.isPassive && goals.some((goal) => !goal.advance && !goal.watch && !goal.isBrisk);
    const chainAge = now - Math.max(this.chainStart, stop.realStart);
    const longestChain = LIMITS.gracesPerChain * ioGrace;
    const absences = goals.flatMap((goal) => goal.absence ?? []);
    const graceFor = (some: typeof absences): number => ioGrace + Math.max(0, ...some.map(({ timeout }) => timeout));
    const longestForPage = pagesHoldAsNode ? Infinity : graceFor(absences);
    const least = graceFor(absences.filter(({ at }) => at <= stop.at));

    const blocking = holding.filter((work) => {
      const age = now - work.holdsSince;
      if (work.kind !== 'page' && work.serial <= ownFrom)
        return age < Math.min(work.holdsLaterAdvancesMs ?? 0, ioGrace);
      // Counted from when the work began, so that short timers in between do not wear down a long timeout.
      const remaining = stop.at - Math.max(work.virtualStart, stop.virtualStart, this.advancedTo);
      if (work.realDelayMs !== undefined) return work.virtualStart + work.realDelayMs <= stop.at && !onlyAdvances;
      const isBrief = onlyAdvances || (awaitsPage && work.onlyWatchesPage);
      const longest = work.kind === 'page' ? longestForPage : work.mayBeEndless ? longestChain : Infinity;
      const wanted = isBrief ? 0 : Math.min(remaining, longest);
      const usual = Math.min(Math.max(wanted, ioGrace), work.longestHoldMs ?? Infinity);
      const patience = least > ioGrace && !work.onlyWatchesPage ? Math.max(usual, least) : usual;
      // A test is one Playwright call after another; an endless chain of any other work must not stop time for good.
      if (work.kind === 'playwright') return age < patience;
      return age < patience && chainAge < Math.max(patience, work.kind === 'page' ? longestChain : 0);
    });
    const chainGoesOn = blocking.some((work) => work.kind !== 'playwright');
    this.chainStart = chainGoesOn ? Math.min(this.chainStart, now) : Infinity;
    return blocking;
  }
}

/** Time is about to go to `to`, though this work is still going. Tells the verdicts that this leaves in doubt. */
export function noteUnfinished(holding: readonly Work[], to: number, goals: readonly Goal[]): void {
  for (const { absence } of goals) {
    if (!absence || absence.at > to || absence.unfinished) continue;
    // A call that waits for the page waits for nothing that the clock cannot see.
    const unfinished = holding.filter((work) => !work.onlyWatchesPage && !work.runsInPage && !work.realDelayMs);
    if (unfinished.length > 0) absence.unfinished = unfinished.map(({ what }) => what);
  }
}
