import type { Unknown } from '../../../node/external/unknowns';
import { native } from '../../../time/natives';
import { type ClockOffset, RunningClock } from '../../../time/running-clock';

/** What the stopped clock and the running clock do differently in a server. */
export interface ServedEngine {
  /** Whether traffic to external services must wait for real time to catch up. */
  readonly isAhead: boolean;
  now(): number;
  /** Moves to a later time, if this engine lets a server do so. Returns whether time has moved. */
  moveTo(time: number): boolean;
  /** Pauses until real time has caught up, and returns how long that takes. `approve` may first throw to refuse. */
  pauseForLead(approve: (ms: number) => void): number;
  /** Installs the gate, if this engine can have a lead. */
  guard(work: { installGate(): void }): void;
  /** Returns what the test must know before a jump: the things in this process that the clock cannot control. */
  obstaclesIn(external: { unknowns(): Unknown[] }): Unknown[];
}

/** The stopped clock in a server. It never has a lead, and only work in the ledger delays its jumps. */
export class StoppedServedEngine implements ServedEngine {
  readonly isAhead = false;
  readonly pauseForLead = (): number => 0;
  readonly guard = (): void => {};
  readonly obstaclesIn = (): [] => [];

  constructor(private time: number) {}

  now(): number {
    return this.time;
  }

  moveTo(time: number): boolean {
    const isLater = time > this.time;
    if (isLater) this.time = time;
    return isLater;
  }
}

/** The running clock in a server. Only the test makes it jump, by sending a new offset. */
export class RunningServedEngine extends RunningClock implements ServedEngine {
  readonly moveTo = (): boolean => false;
  readonly guard: ServedEngine['guard'] = (work) => work.installGate();
  readonly obstaclesIn: ServedEngine['obstaclesIn'] = (external) => external.unknowns();

  /** Returns the engine that continues from `previous` with this offset. Time never goes back. */
  static after(previous: ServedEngine, offset: ClockOffset): RunningServedEngine {
    if (!(previous instanceof RunningServedEngine)) return new RunningServedEngine(native, offset, previous.now());
    if (offset.version > previous.offset.version) previous.set(offset);
    return previous;
  }

  pauseForLead(approve: (ms: number) => void): number {
    const { offset } = this;
    const ms = offset.lead + this.pauseLeftMs;
    approve(ms);
    this.set({ ...offset, shift: offset.shift - offset.lead, lead: 0 });
    return ms;
  }
}
