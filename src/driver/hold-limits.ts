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

  /** The work that has not yet given way to `stop`. */
  blocking(holding: readonly Work[], stop: Stop, goals: readonly Goal[]): readonly Work[] {
    if (holding.length === 0) {
      this.chainStart = Infinity;
      return holding;
    }
    const now = native.now();
    const onlyAdvances = goals.length > 0 && goals.every((goal) => goal.advance);
    const ownFrom = onlyAdvances ? Math.min(...goals.map((goal) => goal.advance!.serialAtFirstFiring)) : 0;
    // A matcher's subject may be a Playwright call that only a timer in the page can end.
    const awaitsPage = !!stop.isPassive && goals.some((goal) => !goal.advance && !goal.watch);
    const chainAge = now - Math.max(this.chainStart, stop.realStart);

    const blocking = holding.filter((work) => {
      const age = now - work.holdsSince;
      if (work.kind === 'page') return age < this.ioGrace && chainAge < LIMITS.gracesPerChain * this.ioGrace;
      if (work.serial <= ownFrom) return false;
      // Counted from when the work began, so that short timers in between do not wear down a long timeout.
      const remaining = stop.at - Math.max(work.virtualStart, stop.virtualStart, this.advancedTo);
      const isBrief = onlyAdvances || (awaitsPage && work.onlyWatchesPage);
      const patience = isBrief ? this.ioGrace : Math.max(this.ioGrace, remaining);
      // A test is one Playwright call after another; an endless chain of any other work must not stop time for good.
      return age < patience && (work.kind === 'playwright' || chainAge < patience);
    });
    const chainGoesOn = blocking.some((work) => work.kind !== 'playwright');
    this.chainStart = chainGoesOn ? Math.min(this.chainStart, now) : Infinity;
    return blocking;
  }
}
