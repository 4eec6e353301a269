import { AsyncResource } from 'node:async_hooks';
import { Driver } from '../driver/driver';
import type { Goal } from '../driver/goal';
import { Ledger } from '../driver/ledger';
import { MODES } from '../driver/modes';
import { Watch, type WatchHost } from '../driver/watch';
import { RealWork } from '../node/real-work/real-work';
import { handToRealTime } from '../node/survivors';
import { timersThatOutlive } from '../node/test-callbacks';
import { ThreadClock } from '../node/thread-clock';
import { snap } from '../time/duration';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { ClockSettings, ModeName } from '../time/options';
import type { Time, Wait, Waited } from '../time/time';
import { soonestFirst, type TimerListener, type Upcoming } from '../time/timer-events';
import { describeTimers } from './describe-timers';

/** What virtual time needs of the test that has it. */
export interface VirtualTimeHost {
  /** The `playwright` fixture. */
  readonly playwright: object;
  readonly listener: TimerListener;
  /** Called before timers or real work change, so that the state at a test's timeout can still be read. */
  readonly beforeChange: () => void;
}

/** One test's virtual time. */
export class VirtualTime extends ThreadClock implements Time {
  readonly kind = 'fake';
  readonly work: RealWork;
  readonly driver: Driver;
  mode: ModeName;
  /** How many waits of Playwright's have asked for time. */
  waitsParked = 0;
  onModeChange: (() => void) | undefined;
  private readonly watchHost: WatchHost;

  constructor(
    readonly settings: ClockSettings,
    { playwright, listener, beforeChange }: VirtualTimeHost,
  ) {
    const onChange = (): void => {
      beforeChange();
      driver.wake();
    };
    const { ioGrace } = settings;
    const ledger = new Ledger(() => driver.now, onChange);
    const work = new RealWork(ledger, playwright, settings, () => driver.now);
    const mode = new MODES[settings.mode]();
    const driver: Driver = new Driver({ ledger, loop: work.loop, mode, ioGrace, beforeStep: beforeChange });
    super(driver, settings.now, work.loop, listener, onChange);
    this.mode = settings.mode;
    this.work = work;
    this.driver = driver;
    driver.join(this.node);
    this.watchHost = {
      version: ({ watches }) => (watches === 'page' ? driver.tally.remoteTurns : driver.tally.changes),
      armings: () => this.queue.armings + this.waitsParked,
      slowLookMs: Math.max(settings.ioGrace, LIMITS.slowLookMs),
      wake: () => this.driver.wake(),
    };
  }

  override now(): number {
    this.driver.followDrift();
    return this.driver.now;
  }

  setMode(mode: ModeName): void {
    if (mode === this.mode) return;
    this.driver.setMode(new MODES[mode]());
    this.mode = mode;
    this.onModeChange?.();
  }

  /** Lets this much time pass, as it would by itself: it waits for no real work, and ends early if time is held. */
  pass(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const virtualStart = this.now();
      const reached = (): void => {
        this.driver.remove(goal);
        resolve();
      };
      const goal: Goal = {
        limit: () => virtualStart + ms,
        reached,
        realStart: native.now(),
        virtualStart,
        isBrisk: true,
      };
      this.driver.add(goal);
    });
  }

  between(start: number, end: number): number {
    return snap(end - start);
  }

  wait({ deadline, until, observer, absence }: Wait): Promise<Waited> {
    return new Promise((resolve) => {
      const limit = snap(deadline);
      const goal: Goal = {
        limit: () => limit,
        reached: () => {
          this.driver.remove(goal);
          if (!this.ended) resolve({ longestStall: 0, unfinished: this.doubtsAbout(goal) });
        },
        realStart: native.now(),
        virtualStart: this.now(),
        absence: absence && { ...absence, at: snap(absence.at) },
        // The observer keeps the async context of its assertion.
        watch: observer && new Watch({ ...observer, look: AsyncResource.bind(observer.look) }, this.watchHost),
      };
      void until.then(() => goal.reached());
      this.driver.add(goal);
    });
  }

  /** What could still change the verdict of a wait that has ended. */
  private doubtsAbout({ absence }: Goal): readonly string[] | undefined {
    if (!absence || this.driver.now < absence.at) return absence?.unfinished;
    return [...(absence.unfinished ?? []), ...this.driver.participants.flatMap((each) => each.realParts ?? [])];
  }

  /** Tells every participant that `Date` has been set. */
  async announceDate(): Promise<void> {
    const { participants } = this.driver;
    for (const each of participants) each.onTimeChanged(false, native.now());
    await Promise.all(participants.map(async (each) => await each.tellTime()));
  }

  /** The pending timers of all participants, as far as they are known. */
  upcoming(): Upcoming[] {
    return soonestFirst(...this.driver.participants.map((participant) => participant.upcoming()));
  }

  /** Those that are known without asking a page. */
  upcomingOffPage(): Upcoming[] {
    return this.upcoming().filter(({ side }) => side !== 'page');
  }

  describePending(): string[] {
    return describeTimers(this.upcoming(), this.now());
  }

  checkRunning(): void {
    if (this.ended) throw new Error('This clock belongs to a test that has ended. Use the clock of the running test.');
  }

  /** Stops for good. Gives the errors that unfinished advances had collected. */
  end(testBody: unknown): unknown[] {
    this.ended = true;
    handToRealTime(this, (pending) => timersThatOutlive(pending, testBody));
    this.driver.end();
    this.work.stop();
    return [...new Set(this.driver.goals.flatMap((goal) => goal.advance?.errors ?? []))];
  }
}
