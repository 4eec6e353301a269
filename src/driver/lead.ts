import { native } from '../time/natives';
import { type Pace, RunningClock } from '../time/pace';
import type { Real, Virtual } from './units';

/** The clock while it runs by itself, and what it has skipped that real time has not made up. */
export class Lead {
  running: RunningClock | undefined;
  /** In whole milliseconds. A stand that has begun is not part of it. */
  ms = 0;
  /** Whether time has ever been skipped. */
  hasSkipped = false;
  /** The shift when it last ran. */
  private shift = 0;
  private version = 0;
  private catchUpEnd: Real = 0;

  constructor(
    private readonly origin: number,
    private readonly onChange: () => void,
  ) {}

  get pace(): Pace | undefined {
    return this.running?.pace;
  }

  /** The real time until the outside may be spoken to, if time stood from now on. */
  get owedMs(): number {
    return this.ms + Math.max(this.running?.isAhead ? this.running.standsFor : 0, this.catchUpEnd - native.now());
  }

  get isCatchingUp(): boolean {
    return native.now() < this.catchUpEnd;
  }

  /** Runs on from `at`. With `keepsUp`, it is no further behind real time than it was. */
  start(at: Virtual, keepsUp: boolean): void {
    const shift = Math.ceil(at - (native.dateNow() - this.origin));
    this.shift = keepsUp ? Math.max(shift, this.shift) : shift;
    this.running = new RunningClock(native, this.paceFrom(at));
    this.onChange();
  }

  /** Gives the time at which it has stopped. */
  stop(): Virtual {
    this.resume();
    const at = Math.ceil(Math.max(this.running!.now(), this.running!.dateTime()));
    this.running = undefined;
    return at;
  }

  skip(ms: number, needsConfirming: boolean): void {
    this.hasSkipped = true;
    this.change(Math.ceil(ms), needsConfirming);
  }

  /** Starts with a lead that an earlier test has left. The caller moves the date, since no timer is any nearer. */
  inherit(ms: number): void {
    this.hasSkipped = true;
    this.ms += ms;
    this.change(0);
  }

  /** All have heard of the last skip. */
  confirm(): void {
    if (this.pace?.isUnconfirmed) this.change(0);
  }

  /** Stands still while real time makes up this much of the lead. */
  stand(ms: number): void {
    if (this.ms > 0 && ms > 0) this.change(-Math.min(this.ms, Math.ceil(ms)));
  }

  /** Ends a stand early, unless the outside is waiting for it. */
  resume(): void {
    const rest = Math.floor(this.running?.standsFor ?? 0);
    if (rest > 0 && !this.isCatchingUp) this.change(rest);
  }

  /** Stands still until real time has made up all of the lead. Gives how long that takes. */
  catchUp(): number {
    const { owedMs } = this;
    this.catchUpEnd = native.now() + owedMs;
    this.stand(Infinity);
    return owedMs;
  }

  /** Nothing is owed any more, and time goes on from where it is. */
  drop(): void {
    this.confirm();
    this.catchUpEnd = 0;
    this.resume();
    if (this.ms === 0) return;
    this.ms = 0;
    this.change(0);
  }

  private change(ms: number, isUnconfirmed = false): void {
    this.shift += ms;
    this.ms += ms;
    this.running?.set({ ...this.paceFrom(this.running.now()), isUnconfirmed });
    this.onChange();
  }

  private paceFrom(floor: Virtual): Pace {
    return { origin: this.origin, shift: this.shift, floor, lead: this.ms, version: ++this.version };
  }
}
