import { AsyncResource } from 'node:async_hooks';
import { Changes } from '../driver/changes';
import { Driver } from '../driver/driver';
import type { Goal, GoalOwner, Match } from '../driver/goal';
import { Ledger } from '../driver/ledger';
import { NODE_HOST } from '../driver/step-scheduler';
import { Watch } from '../driver/watch';
import { handToRealTime, outlivesTest } from '../node/leftover-timers';
import { RealWork } from '../node/real-work/real-work';
import { ThreadClock } from '../node/thread-clock';
import { snap } from '../time/duration';
import { native } from '../time/natives';
import type { ModeName } from '../time/modes';
import type { ClockSettings } from '../time/options';
import type { Time, TimeWait, WaitResult } from '../time/time';
import { soonestFirst, type TimerListener, type Upcoming } from '../time/timer-events';
import { describeTimers } from './describe-timers';

/** One test's virtual time. */
export class VirtualTime extends ThreadClock implements Time {
  readonly kind = 'fake';
  readonly work: RealWork;
  readonly driver: Driver;
  /** How many times one of Playwright's waits has begun to wait for a retry. */
  waitsForClock = 0;
  /** What callbacks have thrown during each of the clock's methods that is in progress. */
  readonly unreportedErrors = new Set<unknown[]>();
  onModeChange: (() => void) | undefined;
  /** Called after each move of the stopped clock, for participants that cannot wait until they are next run. */
  readonly moveListeners: (() => void)[] = [];
  /** Called after the running clock has started, stopped, jumped or paused. */
  readonly offsetListeners: (() => void)[] = [];
  /** Called when `Date` or the mode has been set. A listener must not fire timers. */
  readonly dateListeners: (() => unknown)[] = [];
  private readonly testFile: string;
  private readonly inputDelayListeners = new Set<(delay: Goal) => void>();

  constructor(
    readonly settings: ClockSettings,
    { playwright, testFile, listener }: { playwright: object; testFile: string; listener: TimerListener },
  ) {
    const onWorkChange = (): void => driver.noteWorkChange();
    const onMove = (): void => {
      this.moves.note(driver.now, native.now());
      for (const each of this.moveListeners) each();
    };
    const onOffsetChange = (): void => {
      if (this.ended) return;
      this.moves.note(driver.now, native.now());
      this.alarm.update();
      for (const each of this.offsetListeners) each();
    };
    const { ioGrace, mode, realStart: origin } = settings;
    const changes = new Changes();
    const ledger = new Ledger(() => driver.now, onWorkChange, settings.timeless, changes);
    const work = new RealWork(ledger, playwright, settings, () => driver.now, onWorkChange);
    const { loop } = work;
    const options = { real: NODE_HOST, changes, ledger, loop, mode, ioGrace, origin, onMove, onOffsetChange };
    const driver: Driver = new Driver(options);
    super(driver, settings.now, { loop, work: () => ledger.workOf() }, listener, () => {
      changes.note('timer set');
      driver.wake();
    });
    this.work = work;
    this.testFile = testFile;
    this.driver = driver;
    driver.join(this.node);
    driver.start();
  }

  get isExact(): boolean {
    return this.driver.isExact;
  }

  get mode(): ModeName {
    return this.driver.mode;
  }

  override now(): number {
    this.driver.followDrift();
    return this.driver.now;
  }

  setMode(mode: ModeName): void {
    if (mode === this.mode) return;
    this.driver.setMode(mode);
    this.onModeChange?.();
  }

  /** Lets `ms` pass as it would on the real clock: with no wait for real work. Ends early if time is held. */
  pass(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const startedAt = this.now();
      const goal = { kind: 'input delay', limit: startedAt + ms, startedAt, since: native.now() } as const;
      for (const onInputDelay of this.inputDelayListeners) onInputDelay(goal);
      const owner: GoalOwner = { goal: () => goal, finish: () => resolve(this.driver.remove(owner)) };
      this.driver.add(owner);
    });
  }

  between(start: number, end: number): number {
    return this.isExact ? snap(end - start) : Math.ceil(end - start);
  }

  wait({ deadline, until, observer, absence, coversInput }: TimeWait): Promise<WaitResult> {
    return new Promise((resolve) => {
      const { driver, queue } = this;
      const timersSet = (): number => queue.timersSet + this.waitsForClock;
      // The observer keeps the async context of its assertion.
      const bound = observer && { ...observer, check: AsyncResource.bind(observer.check) };
      const watch = bound && new Watch(bound, driver, timersSet, this.settings.ioGrace);
      let goal: Match = {
        kind: 'matcher',
        limit: snap(deadline),
        startedAt: this.now(),
        since: native.now(),
        absence: absence && { ...absence, at: snap(absence.at) },
      };
      let openUntil = goal.startedAt;
      const onInputDelay = ({ kind, startedAt, limit }: Goal): void => {
        if (!coversInput || kind !== 'input delay' || startedAt > goal.startedAt) return;
        openUntil = Math.max(openUntil, limit);
        goal = { ...goal, limit: Math.max(goal.limit, limit) };
      };
      driver.goals.forEach(onInputDelay);
      this.inputDelayListeners.add(onInputDelay);
      const unknown = new Set<string>();
      const owner: GoalOwner = {
        isMatcher: true,
        goal: () => (watch ? { ...goal, checks: watch.checks() } : goal),
        check: (isSettled) => watch?.check(isSettled),
        onUnknown: (names) => names.forEach((name) => unknown.add(name)),
        finish: () => {
          driver.remove(owner);
          this.inputDelayListeners.delete(onInputDelay);
          if (!this.ended) resolve({ longestStall: 0, openUntil, unfinished: [...unknown] });
        },
      };
      void until.then(() => owner.finish('reached'));
      driver.add(owner);
    });
  }

  /** Notifies the other processes that `Date` or the mode has been set. */
  async announceDate(): Promise<void> {
    await Promise.all(this.dateListeners.map(async (each) => await each()));
    this.driver.wake();
  }

  /** The pending timers of all participants, as far as they are known. */
  upcoming(): Upcoming[] {
    return soonestFirst(...this.driver.participants.map((participant) => participant.pending?.().timers ?? []));
  }

  /** The pending timers of Node and of servers, which are known without a round trip to a page. */
  upcomingOffPage(): Upcoming[] {
    return this.upcoming().filter(({ side }) => side !== 'page');
  }

  describePending(): string[] {
    return describeTimers(this.upcoming(), this.now());
  }

  checkRunning(): void {
    if (this.ended) throw new Error('This clock belongs to a test that has ended. Use the clock of the running test.');
  }

  protected override onFired(): void {
    this.driver.noteOwnRun(1, 'here');
    this.driver.wake();
  }

  /** Stops for good, and puts this thread back on real time. */
  end(): void {
    this.ended = true;
    this.driver.end();
    this.alarm.stop();
    handToRealTime(this, (timeout) => outlivesTest(timeout, this.testFile));
    this.work.stop();
  }
}
