import { inCleanScope } from '../time/clean-scope';
import { MAX_DELAY_MS, native, setOwnTimeout } from '../time/natives';
import { Agenda } from './agenda';
import { drainJobs } from './internals';
import type { ThreadClock } from './thread-clock';
import type { Legacy } from './timer-queue';
import type { Timeout } from './virtual-timeout';

/**
 * The timers that ended clocks have left. They run in real time, or on the clock of a test that has borrowed them.
 * They share one agenda and one real timer, so that lending them costs the same however many they are.
 */
export class Survivors implements Legacy {
  private readonly agenda = new Agenda();
  private readonly byId = new Map<string, Timeout>();
  private borrower: ThreadClock | undefined;
  /** The time of the agenda, less the time of the borrower or else real time. */
  private offset = 0;
  private alarm: { readonly handle: NodeJS.Timeout; readonly due: number } | undefined;

  /** `onDue` gets each timer that is due in real time, once it has left the agenda. */
  constructor(private readonly onDue: (timeout: Timeout) => void) {}

  private get now(): number {
    return this.offset + (this.borrower?.keeper.now ?? native.now());
  }

  add(timeout: Timeout, dueIn: number): void {
    this.agenda.put(timeout, this.now + dueIn - timeout.delay);
    if (timeout.hasPublicId) this.publishId(timeout);
    if (this.borrower) this.borrower.alarm.update();
    else this.setAlarm();
  }

  remove(timeout: Timeout): void {
    this.agenda.remove(timeout);
    this.byId.delete(String(timeout.asyncId()));
  }

  publishId(timeout: Timeout): void {
    timeout.hasPublicId = true;
    if (timeout.isPending) this.byId.set(String(timeout.asyncId()), timeout);
  }

  findById(id: number | string): Timeout | undefined {
    return this.byId.get(String(id));
  }

  lendTo(time: ThreadClock): void {
    this.follow(time);
    time.queue.legacy = this;
    time.alarm.update();
  }

  /** Goes on in real time, if this clock is the borrower. What the clock has skipped stays skipped. */
  takeBackFrom(time: ThreadClock): void {
    if (this.borrower !== time) return;
    time.queue.legacy = undefined;
    this.follow(undefined);
    this.setAlarm();
  }

  takeBefore(time: number): { timeout: Timeout; due: number } | undefined {
    const timeout = this.agenda.first;
    if (!timeout || timeout.due - this.offset >= time) return undefined;
    this.remove(timeout);
    return { timeout, due: timeout.due - this.offset };
  }

  private follow(borrower: ThreadClock | undefined): void {
    const { now } = this;
    this.stopAlarm();
    this.borrower = borrower;
    this.offset += now - this.now;
  }

  private stopAlarm(): void {
    native.clearTimeout(this.alarm?.handle);
    this.alarm = undefined;
  }

  private setAlarm(): void {
    const due = this.agenda.first?.due ?? Infinity;
    if (this.borrower || due >= (this.alarm?.due ?? Infinity)) return;
    this.stopAlarm();
    const delay = Math.min(Math.max(1, Math.ceil(due - this.now)), MAX_DELAY_MS);
    this.alarm = { handle: inCleanScope(() => setOwnTimeout(() => this.fireDue(), delay)).unref(), due };
  }

  private fireDue(): void {
    const { now } = this;
    this.alarm = undefined;
    try {
      for (let next = this.agenda.first; next && next.due <= now && !this.borrower; next = this.agenda.first) {
        this.remove(next);
        this.onDue(next);
        if (!drainJobs()) break;
      }
    } finally {
      this.setAlarm();
    }
  }
}
