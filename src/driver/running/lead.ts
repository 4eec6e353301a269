import { type ClockOffset, type RealClocks, RunningClock } from '../../time/running-clock';
import type { Real, Virtual } from '../units';

/** The running clock, and its lead: the time that it has jumped and that real time has not caught up with. */
export class Lead {
  running: RunningClock | undefined;
  /** The lead, in whole milliseconds. The part that a pause in progress will make up is not counted. */
  ms = 0;
  hasJumped = false;
  /** How far the clock was ahead of real time when it last ran. */
  private shift = 0;
  private version = 0;
  private catchUpEnd: Real = 0;

  constructor(
    private readonly real: RealClocks,
    private readonly origin: number,
    private readonly onChange: () => void,
  ) {}

  get offset(): ClockOffset | undefined {
    return this.running?.offset;
  }

  /** The real time until external services may be contacted, if the clock paused from now on. */
  get owedMs(): number {
    return this.ms + Math.max(this.running?.isAhead ? this.running.pauseLeftMs : 0, this.catchUpEnd - this.real.now());
  }

  get isCatchingUp(): boolean {
    return this.real.now() < this.catchUpEnd;
  }

  /** Starts the clock at `at`. With `keepsUp`, it also makes up for the real time that passed while it was stopped. */
  start(at: Virtual, keepsUp: boolean): void {
    const shift = Math.ceil(at - (this.real.dateNow() - this.origin));
    this.shift = keepsUp ? Math.max(shift, this.shift) : shift;
    this.running = new RunningClock(this.real, this.offsetFrom(at));
  }

  /** Returns the time at which the clock has stopped. */
  stop(): Virtual {
    this.resume();
    const at = Math.ceil(Math.max(this.running!.now(), this.running!.dateTime()));
    this.running = undefined;
    return at;
  }

  jump(ms: number, needsConfirming: boolean): void {
    this.hasJumped = true;
    this.change(Math.ceil(ms), needsConfirming);
  }

  /** Starts with a lead that an earlier test has left. The caller moves the date, since no timer is due any sooner. */
  inherit(ms: number): void {
    this.hasJumped = true;
    this.ms += ms;
    this.change(0);
  }

  /** All participants have received the last jump, so timers may fire again. */
  confirm(): void {
    if (this.offset?.isUnconfirmed) this.change(0);
  }

  /** Pauses the clock while real time catches up with this much of the lead. */
  pauseFor(ms: number): void {
    if (this.ms > 0 && ms > 0) this.change(-Math.min(this.ms, Math.ceil(ms)));
  }

  /** Ends a pause early, unless a request to an external service is waiting for the pause to end. */
  resume(): void {
    const rest = Math.floor(this.running?.pauseLeftMs ?? 0);
    if (rest > 0 && !this.isCatchingUp) this.change(rest);
  }

  /** Pauses the clock until real time has caught up with the whole lead. Returns how long that takes. */
  catchUp(): number {
    const { owedMs } = this;
    this.catchUpEnd = this.real.now() + owedMs;
    this.pauseFor(Infinity);
    return owedMs;
  }

  /** Forgets the lead: real time no longer has to catch up, and the clock goes on from where it is. */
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
    this.running?.set({ ...this.offsetFrom(this.running.now()), isUnconfirmed });
    this.onChange();
  }

  private offsetFrom(floor: Virtual): ClockOffset {
    return { origin: this.origin, shift: this.shift, floor, lead: this.ms, version: ++this.version };
  }
}
