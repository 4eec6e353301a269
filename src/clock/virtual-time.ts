import { AsyncResource } from 'node:async_hooks';
import { Driver } from '../driver/driver';
import type { Goal } from '../driver/goal';
import { Ledger } from '../driver/ledger';
import { MODES } from '../driver/modes';
import { Watch, type WatchHost } from '../driver/watch';
import { NodeSide } from '../node/node-side';
import { RealWork } from '../node/real-work/real-work';
import { TimerQueue } from '../node/timer-queue';
import { Timeout } from '../node/virtual-timeout';
import type { Site } from '../time/call-site';
import { snap } from '../time/duration';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { ClockSettings } from '../time/options';
import type { Callback, Time, TimerKind, Wait, Waited } from '../time/time';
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
export class VirtualTime implements Time {
  readonly kind = 'fake';
  readonly queue: TimerQueue;
  readonly node: NodeSide;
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
    const ledger = new Ledger(() => this.now(), onChange);
    this.work = new RealWork(ledger, playwright, settings.ioGrace);
    const { loop } = this.work;
    const mode = new MODES[settings.mode]();
    const driver = (this.driver = new Driver({
      ledger,
      loop,
      mode,
      ioGrace: settings.ioGrace,
      beforeStep: beforeChange,
    }));
    this.queue = new TimerQueue(driver, listener, onChange);
    this.node = new NodeSide(this.queue, loop, (error) => driver.report(error));
    driver.join(this.node);
    this.watchHost = {
      version: ({ watches }) => (watches === 'page' ? driver.tally.remoteTurns : driver.tally.changes),
      armings: () => this.queue.armings,
      slowLookMs: Math.max(settings.ioGrace, LIMITS.slowLookMs),
      wake: () => this.driver.wake(),
    };
  }

  now(): number {
    return this.driver.now;
  }

  /** What `Date.now()` says. */
  epoch(): number {
    return Math.floor(this.epochOffset + this.driver.now);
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
    this.node.ticks.push(AsyncResource.bind(() => this.guard(() => callback(...args))));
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

  /** Tells every participant that `Date` has been set. */
  async announceDate(): Promise<void> {
    const { participants } = this.driver;
    for (const each of participants) each.onTimeChanged(false);
    await Promise.all(participants.map(async (each) => await each.tellTime()));
  }

  /** The pending timers of all participants, as far as they are known. */
  upcoming(): Upcoming[] {
    return soonestFirst(...this.driver.participants.map((participant) => participant.upcoming()));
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
    this.driver.end();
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
