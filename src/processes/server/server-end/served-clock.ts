import type { WorkRegistry } from '../../../driver/ledger';
import { contentsOf, drainJobs } from '../../../node/internals';
import { handToRealTime } from '../../../node/leftover-timers';
import { ThreadClock, type Timekeeper } from '../../../node/thread-clock';
import type { Timeout } from '../../../node/virtual-timeout';
import { LIMITS } from '../../../time/limits';
import { native, throwUncaught } from '../../../time/natives';
import type { Callback } from '../../../time/time';
import type { TimerListener } from '../../../time/timer-events';
import type { ServerTime } from '../protocol';
import { contexts } from './context';
import { RunningServedEngine, type ServedEngine, StoppedServedEngine } from './served-engine';

export const FAKED = ['timers', 'Date', 'performance'] as const;
/** A longer chain of immediates is reported as real work. */
const MOST_TURNS = 64;

/** A server's copy of the test's time. `advancedTo` is how far the server has moved it to get past a busy wait. */
class ServerTimekeeper implements Timekeeper {
  engine: ServedEngine = new StoppedServedEngine(0);
  advancedTo = 0;
  /** A timer's error is an uncaught exception of the server, as on the real clock. */
  readonly report = throwUncaught;

  constructor(readonly wake: () => void) {}

  get now(): number {
    return this.engine.now();
  }

  get running(): RunningServedEngine | undefined {
    return this.engine instanceof RunningServedEngine ? this.engine : undefined;
  }

  noteTimePassedTo(time: number): void {
    if (!this.engine.moveTo(time)) return;
    this.advancedTo = time;
    this.wake();
  }
}

/** One test's clock in a server. It is never marked as ended, since the timers that the test leaves must still fire. */
export class ServedClock extends ThreadClock {
  declare readonly keeper: ServerTimekeeper;
  /** How many immediates the test's requests have queued. */
  private immediates = 0;
  private isReal = false;

  constructor(
    startEpoch: number,
    onTimer: TimerListener['onTimer'],
    private readonly ledger: WorkRegistry,
    private readonly ioGrace: number,
    onChange: () => void,
  ) {
    const host = { loop: { hasQueuedWork: false, hasChannels: false, drainJobs }, work: () => [] };
    super(new ServerTimekeeper(onChange), startEpoch, host, { onTimer, onOmitted() {} }, onChange);
  }

  set({ time, epochOffset, fixedDate }: Pick<ServerTime, 'time' | 'epochOffset' | 'fixedDate'>): void {
    const { keeper } = this;
    this.epochOffset = epochOffset;
    this.fixedDate = fixedDate;
    if (time.engine === 'running') keeper.engine = RunningServedEngine.after(keeper.engine, time.offset);
    else {
      keeper.engine = new StoppedServedEngine(keeper.now);
      this.moveTo(time.now);
    }
    this.alarm.update();
  }

  moveTo(time: number): void {
    if (this.keeper.engine.moveTo(time)) this.moves.note(time, native.now());
  }

  override timer(...given: Parameters<ThreadClock['timer']>): NodeJS.Timeout {
    const [kind, callback, delay, args, , ownership] = given;
    if (this.isReal)
      return (kind === 'timeout' ? native.setTimeout : native.setInterval)(callback, delay as number, ...args);
    if (kind === 'timeout' && ownership === 'library' && !(Number(delay) >= 1)) return this.yieldTo(callback, args);
    const handle = super.timer(...given);
    contexts.getStore()?.started?.timers.add(handle as unknown as Timeout);
    return handle;
  }

  override immediate(callback: Callback, args: unknown[]): NodeJS.Immediate {
    this.immediates++;
    this.keeper.wake();
    return native.setImmediate(callback, ...args);
  }

  /** Lets the ticks, microtasks and immediates of the test's requests run. Returns whether they have all finished. */
  async settle(): Promise<boolean> {
    for (let turns = 0; turns < MOST_TURNS; turns++) {
      const before = this.immediates;
      await new Promise((resolve) => native.setImmediate(resolve));
      if (this.immediates === before) return true;
    }
    return false;
  }

  /** Fires the due timers, and returns how many. As in Node, ticks and microtasks run between them, immediates after. */
  fireDue(): Promise<number> {
    const now = this.now();
    let firings = 0;
    native.setImmediate(() => {
      while (this.queue.nextDue <= now) {
        firings++;
        this.node.runUntil();
        if (!drainJobs()) break;
      }
    });
    // A separate immediate, since a tick that throws would abort the one above.
    return new Promise((resolve) => native.setImmediate(() => resolve(firings)));
  }

  /** Moves every pending timer to real time, since a framework may depend on any of them. */
  goOnInRealTime(): void {
    this.isReal = true;
    this.alarm.stop();
    handToRealTime(this, () => true);
  }

  /** Runs a library's zero-delay timeout in real time. Otherwise no page could be served while the clock is paused. */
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
