import type { Frame } from '@playwright/test';
import { nameOf } from '../page/documents';
import type { Pages } from '../page/pages';

export const BETWEEN_DOCUMENTS = 'the page was between two documents';

export const hasContent = (frame: Frame): boolean => !['', 'about:blank'].includes(frame.url());

/** Detects when the fake clock has moved past timers that it could not fire, so that their effects are unknown. */
export class MissedTimers {
  private hasPassedTimer = false;
  /** When the latest navigation began, and when the next timer of the documents that it replaces is due. */
  private leaving = { at: -Infinity, nextTimerAt: -Infinity };
  readonly stop: () => void;

  constructor(
    private readonly pages: Pages,
    private readonly frames: () => Frame[],
  ) {
    const { moveListeners } = pages.time;
    moveListeners.push(this.onMove);
    this.stop = () => void moveListeners.splice(moveListeners.indexOf(this.onMove), 1);
  }

  noteLeaving(at: number, nextTimerAt: number): void {
    const earlier = at === this.leaving.at ? this.leaving.nextTimerAt : Infinity;
    this.leaving = { at, nextTimerAt: Math.min(earlier, nextTimerAt) };
  }

  list(): string[] {
    const missed = this.frames().filter((frame) => this.pages.reports.byTarget.get(frame)?.lateArrival === 'missed');
    const reasons = missed.map(
      (frame) =>
        `the ${nameOf(frame)} ran scripts before the fake clock could reach it, as a sandboxed srcdoc frame does, so ` +
        'its timers may be real. Load the frame from a URL, or use fakeClock: { page: false }',
    );
    return this.hasPassedTimer ? [BETWEEN_DOCUMENTS, ...reasons] : reasons;
  }

  private readonly onMove = (): void => {
    const { time, traffic } = this.pages;
    if (this.hasPassedTimer || !traffic.hasNavigation || time.driver.now < this.leaving.nextTimerAt) return;
    // Flow mode lets one frame pass before each action. That frame could as well have passed after the navigation.
    if (time.driver.goals.some(({ kind }) => kind === 'input delay')) return;
    this.hasPassedTimer = this.frames().some((frame) => hasContent(frame) && traffic.isNavigating(frame));
  };
}
