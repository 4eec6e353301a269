import type { Side, TimerFacts, TimerListener, TimerReport, TimerSummary, Upcoming } from '../time/timer-events';

const MOST_REMEMBERED = 1000;

/** Passes on what documents or a server report about their timers. */
export class TimerReports {
  private readonly timers = new Map<string, TimerFacts>();

  constructor(
    private readonly side: Side,
    private readonly listener: TimerListener,
    /** Finds the user's own line among these frames. The result is available once the source maps have loaded. */
    private readonly locate?: (frames: readonly string[]) => () => string | undefined,
  ) {}

  upcomingIn({ upcoming }: TimerReport): Upcoming[] {
    return upcoming.map((timer) => ({ side: this.side, timer: this.factsOf(timer), due: timer.due }));
  }

  passChanges({ changes, omittedChanges }: TimerReport): void {
    if (this.timers.size > MOST_REMEMBERED) this.timers.clear();
    for (const { change, at, timer } of changes) this.listener.onTimer(change, this.side, this.factsOf(timer), at);
    if (omittedChanges > 0) this.listener.onOmitted(omittedChanges);
  }

  /** The test's record identifies a timer by its object, so one timer must always get the same object. */
  private factsOf({ key, kind, delay, location, frames = [] }: TimerSummary): TimerFacts {
    if (this.timers.has(key)) return this.timers.get(key)!;
    const mapped = this.locate?.(frames);
    const site = {
      get location() {
        return mapped?.() ?? location;
      },
    };
    return this.timers.set(key, { kind, delay, site }).get(key)!;
  }
}
