import { native } from '../../../time/natives';
import { type ClockOffset, RunningClock } from '../../../time/running-clock';
import type { ServedEngine } from './served-engine';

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
