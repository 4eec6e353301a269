import { AsyncResource } from 'node:async_hooks';
import type { Site } from '../time/call-site';
import { MoveLog } from '../time/move-log';
import { native } from '../time/natives';
import type { RunningClock } from '../time/running-clock';
import type { Callback, TimerKind } from '../time/time';
import type { TimerListener } from '../time/timer-events';
import type { Alarm } from './running-alarm';
import { type NodeHost, NodeParticipant } from './node-participant';
import { runningThread, timerAlarm } from './running-thread';
import { stoppedThread } from './stopped-thread';
import type { ThreadEngine, ThreadHost } from './thread-engine';
import { TimerQueue } from './timer-queue';
import { type Ownership, Timeout } from './virtual-timeout';

/** What moves the time: the test's driver, or in a server the time that the test last sent. */
export interface Timekeeper {
  readonly now: number;
  /** Undefined while the clock is stopped. */
  readonly running: RunningClock | undefined;
  /** Advances past code that blocks the thread, and fires no timers. */
  noteTimePassedTo(time: number): void;
  /** Receives what a callback has thrown. */
  report(error: unknown): void;
  wake(): void;
}

/** One virtual time as the code in this thread sees it: the date and the timers. */
export class ThreadClock implements ThreadHost {
  readonly queue: TimerQueue;
  readonly node: NodeParticipant;
  readonly moves = new MoveLog(native.now());
  /** Added to the virtual time to get the date. Setting the date changes it. */
  epochOffset: number;
  /** What `Date` shows while it is fixed. */
  fixedDate: number | null = null;
  ended = false;
  readonly alarm: Alarm;
  private readonly engines: readonly [stopped: ThreadEngine, running: ThreadEngine];

  constructor(
    readonly keeper: Timekeeper,
    /** What `Date` said at time 0. */
    readonly startEpoch: number,
    host: NodeHost,
    readonly listener: TimerListener,
    /** Called before a timer is armed or cleared. */
    onChange: () => void,
  ) {
    this.epochOffset = startEpoch;
    this.queue = new TimerQueue(keeper, listener, onChange, () => this.alarm.update());
    this.node = new NodeParticipant(this.queue, host, (error) => keeper.report(error));
    this.engines = [stoppedThread(this), runningThread(this)];
    this.alarm = timerAlarm(this, () => {
      this.node.runUntil();
      this.onFired();
      return host.loop.drainJobs();
    });
  }

  get engine(): ThreadEngine {
    return this.engines[this.keeper.running ? 1 : 0];
  }

  now(): number {
    return this.keeper.now;
  }

  /** What `Date.now()` says. */
  epoch(): number {
    return this.fixedDate ?? Math.floor(this.epochOffset + this.engine.dateTime());
  }

  timer(
    kind: TimerKind,
    callback: Callback,
    delay: unknown,
    args: unknown[],
    site: Site,
    ownership: Ownership = 'test',
  ): NodeJS.Timeout {
    const timeout = new Timeout(this.queue, kind, callback, delay, args, site, ownership);
    this.queue.arm(timeout);
    return timeout as unknown as NodeJS.Timeout;
  }

  immediate(callback: Callback, args: unknown[]): NodeJS.Immediate {
    return this.engine.immediate(callback, args);
  }

  /** A faked `process.nextTick`. */
  tick(callback: Callback, args: unknown[]): void {
    this.node.ticks.push(AsyncResource.bind(() => this.runCallback(() => callback(...args))));
    this.keeper.wake();
  }

  /** Called after each timer that the running clock has fired. */
  protected onFired(): void {
    this.keeper.wake();
  }

  /** Runs a callback of the test unless the test has ended, and reports what the callback throws. */
  runCallback(callback: () => unknown): void {
    if (this.ended) return;
    try {
      callback();
    } catch (error) {
      this.keeper.report(error);
    }
  }
}
