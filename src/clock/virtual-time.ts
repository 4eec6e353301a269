import { AsyncResource } from 'node:async_hooks';
import { Driver } from '../driver/driver';
import type { Goal } from '../driver/goal';
import { Ledger } from '../driver/ledger';
import { Watch, type WatchHost } from '../driver/watch';
import { RealWork } from '../node/real-work/real-work';
import { TimerQueue } from '../node/timer-queue';
import { Timeout } from '../node/virtual-timeout';
import type { Site } from '../time/call-site';
import { snap } from '../time/duration';
import { native } from '../time/natives';
import type { ClockSettings } from '../time/options';
import type { Callback, Time, TimerKind, Wait, Waited } from '../time/time';
import { soonestFirst, type TimerListener, type Upcoming } from '../time/timer-events';
import { describeTimers } from './explain';

/** What virtual time needs of the test that has it. */
export interface VirtualTimeHost {
  /** The `playwright` fixture. */
  readonly playwright: object;
  readonly listener: TimerListener;
  /** Called before timers or real work change, so that the state at a test's timeout can still be read. */
  readonly beforeChange: () => void;
}

/** One test's virtual time. */
export class VirtualTime implements Time {
  readonly kind = 'fake';
  readonly queue: TimerQueue;
  readonly work: RealWork;
  readonly driver: Driver;
  readonly listener: TimerListener;
  /** What `Date` would have said at time 0. */
  epochOffset: number;
  ended = false;
  private readonly watchHost: WatchHost;

  constructor(
    readonly settings: ClockSettings,
    { playwright, listener, beforeChange }: VirtualTimeHost,
  ) {
    const onChange = (): void => {
      beforeChange();
      this.driver.wake();
    };
    this.listener = listener;
    this.epochOffset = settings.now;
    this.queue = new TimerQueue(listener, onChange);
    this.work = new RealWork(new Ledger(() => this.now(), onChange), playwright, settings.ioGrace);
    this.driver = new Driver(this.queue, this.work, settings, beforeChange);
    this.watchHost = {
      version: ({ watches }) => (watches === 'page' ? (this.driver.pages?.runs ?? 0) : this.driver.changes),
      armings: () => this.queue.armings,
      ioGrace: Math.max(settings.ioGrace, 1000),
      wake: () => this.driver.wake(),
    };
  }

  now(): number {
    return this.queue.now;
  }

  /** What `Date.now()` says. */
  epoch(): number {
    return Math.floor(this.epochOffset + this.queue.now);
  }

  between(start: number, end: number): number {
    return snap(end - start);
  }

  timer(kind: TimerKind, callback: Callback, delay: unknown, args: unknown[], site: Site): NodeJS.Timeout {
    const timeout = new Timeout(this.queue, kind, callback, delay, args, site);
    this.queue.arm(timeout);
    return timeout as unknown as NodeJS.Timeout;
  }

  /** Immediates take no time, so they stay real, and Node gives them their true order. */
  immediate(callback: Callback, args: unknown[]): NodeJS.Immediate {
    const handle = native.setImmediate(() => this.guard(() => callback.apply(handle, args)));
    return handle;
  }

  /** A faked `process.nextTick`. */
  tick(callback: Callback, args: unknown[]): void {
    this.driver.ticks.push(AsyncResource.bind(() => this.guard(() => callback(...args))));
    this.driver.wake();
  }

  wait({ deadline, until, observer }: Wait): Promise<Waited> {
    return new Promise((resolve) => {
      const limit = snap(deadline);
      const goal: Goal = {
        limit: () => limit,
        reached: () => {
          this.driver.remove(goal);
          if (!this.ended) resolve({ longestStall: 0 });
        },
        realStart: native.now(),
        virtualStart: this.now(),
        // The observer keeps the async context of its assertion.
        watch: observer && new Watch({ ...observer, look: AsyncResource.bind(observer.look) }, this.watchHost),
      };
      void until.then(() => goal.reached());
      this.driver.add(goal);
    });
  }

  upcomingInNode(): Upcoming[] {
    return this.queue.pending().map((timer) => ({ side: 'Node', timer, due: timer.due }));
  }

  /** The pending timers of both sides, as far as they are known. */
  upcoming(): Upcoming[] {
    return soonestFirst(this.driver.pages?.upcoming() ?? [], this.upcomingInNode());
  }

  describePending(): string[] {
    return describeTimers(this.upcoming(), this.now());
  }

  checkRunning(): void {
    if (this.ended) throw new Error('This clock belongs to a test that has ended. Use the clock of the running test.');
  }

  /** Stops for good. Gives the errors that unfinished advances had collected. */
  end(): unknown[] {
    this.ended = true;
    this.driver.pump.end();
    this.work.stop();
    this.queue.end();
    return [...new Set(this.driver.goals.flatMap((goal) => goal.advance?.errors ?? []))];
  }

  private guard(callback: () => unknown): void {
    if (this.ended) return;
    try {
      callback();
    } catch (error) {
      this.driver.report(error);
    }
  }
}
