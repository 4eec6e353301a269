import type { WorkBook } from '../../driver/ledger';
import { contentsOf, drainJobs } from '../../node/internals';
import { handToRealTime } from '../../node/real-time-owner';
import { ThreadClock } from '../../node/thread-clock';
import type { Ownership, Timeout } from '../../node/virtual-timeout';
import type { Site } from '../../time/call-site';
import { LIMITS } from '../../time/limits';
import { native, throwUncaught } from '../../time/natives';
import { RunningClock } from '../../time/pace';
import type { Callback, TimerKind } from '../../time/time';
import type { TimerListener } from '../../time/timer-events';
import type { Reading } from '../protocol';
import { contexts } from './context';

/** The time as the test last told it. */
class ToldTime {
  standsAt = 0;
  running: RunningClock | undefined;
  slippedTo = 0;

  constructor(readonly wake: () => void) {}

  get now(): number {
    return this.running ? this.running.now() : this.standsAt;
  }

  slipTo(time: number): void {
    if (this.running) return;
    this.standsAt = this.slippedTo = Math.max(this.now, time);
    this.wake();
  }

  /** A server's errors are its own affair, as on the real clock. */
  readonly report = throwUncaught;
}

/** One test's clock in a server. It never counts as ended, since what the test leaves goes on. */
export class ServedClock extends ThreadClock {
  declare readonly keeper: ToldTime;
  /** How many immediates its code has queued. */
  immediates = 0;
  private isReal = false;

  constructor(
    startEpoch: number,
    listener: TimerListener,
    private readonly ledger: WorkBook,
    private readonly ioGrace: number,
    onChange: () => void,
  ) {
    const host = { loop: { hasQueuedWork: false, hasChannels: false, drainJobs }, work: () => [], dispose() {} };
    super(new ToldTime(onChange), startEpoch, host, listener, onChange);
  }

  set({ now, epochOffset, fixedDate, pace }: Reading): void {
    const { keeper } = this;
    this.epochOffset = epochOffset;
    this.fixedDate = fixedDate;
    if (pace && keeper.running) {
      if (pace.version > keeper.running.pace.version) keeper.running.set(pace);
    } else {
      keeper.standsAt = keeper.now;
      keeper.running = pace && new RunningClock(native, pace, keeper.standsAt);
      if (!pace) this.moveTo(now);
    }
    this.alarm.update();
  }

  moveTo(time: number): void {
    if (time <= this.keeper.now) return;
    this.keeper.standsAt = time;
    this.moves.note(time, native.now());
  }

  override timer(
    kind: TimerKind,
    callback: Callback,
    delay: unknown,
    args: unknown[],
    site: Site,
    ownership?: Ownership,
  ): NodeJS.Timeout {
    if (this.isReal)
      return (kind === 'timeout' ? native.setTimeout : native.setInterval)(callback, delay as number, ...args);
    if (kind === 'timeout' && ownership === 'library' && !(Number(delay) >= 1)) return this.yieldTo(callback, args);
    const handle = super.timer(kind, callback, delay, args, site, ownership);
    contexts.getStore()?.started?.timers.add(handle as unknown as Timeout);
    return handle;
  }

  override immediate(callback: Callback, args: unknown[]): NodeJS.Immediate {
    this.immediates++;
    this.keeper.wake();
    return native.setImmediate(callback, ...args);
  }

  /** All its timers go on, since a framework may own them. */
  goOnInRealTime(): void {
    this.isReal = true;
    this.alarm.stop();
    handToRealTime(this, () => true);
  }

  /** A framework's timeout of no delay only lets others run. On the clock, no page could be served with time still. */
  private yieldTo(callback: Callback, args: unknown[]): NodeJS.Timeout {
    const handle = native.setTimeout(() => {
      this.ledger.end(work);
      Reflect.apply(callback, handle, args);
    });
    const work = this.ledger.begin({
      what: 'a timeout of no delay',
      longestMs: LIMITS.gracesPerChain * this.ioGrace,
      check: () => (contentsOf(handle)?.isOver ? 'over' : 'busy'),
    });
    return handle;
  }
}
