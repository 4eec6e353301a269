import { native } from '../../time/natives';
import { type Pace, RunningClock } from '../../time/pace';
import type { ServedEngine } from './served-engine';

/** The running clock in a server. Only the test makes it jump, by sending a new offset. */
export class RunningServedEngine extends RunningClock implements ServedEngine {
  readonly moveTo = (): boolean => false;
  readonly guard: ServedEngine['guard'] = (work) => work.installGate();
  readonly obstaclesIn: ServedEngine['obstaclesIn'] = (external) => external.unknowns();

  /** Returns the engine that continues from `previous` with this offset. Time never goes back. */
  static after(previous: ServedEngine, pace: Pace): RunningServedEngine {
    if (!(previous instanceof RunningServedEngine)) return new RunningServedEngine(native, pace, previous.now());
    if (pace.version > previous.pace.version) previous.set(pace);
    return previous;
  }

  pauseForLead(approve: (ms: number) => void): number {
    const { pace } = this;
    const ms = pace.lead + this.standsFor;
    approve(ms);
    this.set({ ...pace, shift: pace.shift - pace.lead, lead: 0 });
    return ms;
  }
}
