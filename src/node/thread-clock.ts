import { AsyncResource } from 'node:async_hooks';
import type { Site } from '../time/call-site';
import { MoveLog } from '../time/move-log';
import { native } from '../time/natives';
import { RunningClock } from '../time/pace';
import type { Callback, TimerKind, TimerSource } from '../time/time';
import type { TimerListener } from '../time/timer-events';
import { Alarm } from './alarm';
import { type NodeHost, NodeSide } from './node-side';
import { TimerQueue } from './timer-queue';
import { type Ownership, Timeout } from './virtual-timeout';

/** Whoever moves the time: the test's driver, or its copy in a server. */
export interface Timekeeper {
  readonly now: number;
  /** It is there while the clock runs by itself. */
  readonly running: RunningClock | undefined;
  /** Lets time pass by itself, as it does while code blocks. */
  slipTo(time: number): void;
  /** A callback has thrown. */
  report(error: unknown): void;
  wake(): void;
}

/** One virtual time as the code in this thread sees it: the date, and timers. */
export class ThreadClock implements TimerSource {
  readonly queue: TimerQueue;
  readonly node: NodeSide;
  readonly moves = new MoveLog(native.now());
  /** What `Date` would have said at time 0. */
  epochOffset: number;
  /** Where `Date` stands, if it is fixed. */
  fixedDate: number | null = null;
  ended = false;
  /** Fires the timers while the clock runs by itself. */
  readonly alarm = new Alarm(
    () => (this.ended ? undefined : this.keeper.running),
    () => this.queue.next?.due ?? Infinity,
    () => this.fireDue(),
  );

  constructor(
    readonly keeper: Timekeeper,
    /** What `Date` said at time 0. */
    readonly startEpoch: number,
    private readonly host: Omit<NodeHost, 'onError'>,
    readonly listener: TimerListener,
    /** Called before a timer is armed or cleared. */
    onChange: () => void,
  ) {
    this.epochOffset = startEpoch;
    this.queue = new TimerQueue(keeper, listener, onChange, () => keeper.running && this.alarm.update());
    this.node = new NodeSide(this.queue, { ...host, onError: (error) => keeper.report(error) });
  }

  now(): number {
    return this.keeper.now;
  }

  /** What `Date.now()` says. */
  epoch(): number {
    return this.fixedDate ?? Math.floor(this.epochOffset + (this.keeper.running?.dateTime() ?? this.now()));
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

  /** Immediates take no time, so they stay real, and Node gives them their true order. */
  immediate(callback: Callback, args: unknown[]): NodeJS.Immediate {
    if (this.keeper.running) return native.setImmediate(callback, ...args);
    const handle = native.setImmediate(() => this.guard(() => Reflect.apply(callback, handle, args)));
    return handle;
  }

  /** A faked `process.nextTick`. */
  tick(callback: Callback, args: unknown[]): void {
    this.node.ticks.push(AsyncResource.bind(() => this.guard(() => callback(...args))));
    this.keeper.wake();
  }

  /** Hears of each timer that the alarm has fired. */
  protected onFired(): void {
    this.keeper.wake();
  }

  private fireDue(): void {
    const now = this.now();
    while (!this.ended && this.keeper.running && (this.queue.next?.due ?? Infinity) <= now) {
      this.node.runUntil();
      this.onFired();
      if (!this.host.loop.drainJobs()) break;
    }
  }

  private guard(callback: () => unknown): void {
    if (this.ended) return;
    try {
      callback();
    } catch (error) {
      this.keeper.report(error);
    }
  }
}
