import { EMPTY_STATUS, type Outcome, type Status } from '../status';
import type { Work } from '../work';

export interface RunningStatus extends Status {
  /** It fires its timers when they are due, so the driver does not have to run it for them. */
  readonly firesOwnTimers: boolean;
  /** The driver must call `prepareJump` before the clock jumps. */
  readonly needsPreparing: boolean;
  /** Another participant's message could reach it before a jump does, so it confirms each jump to `Lead`. */
  readonly confirmsJumps: boolean;
}

export const IDLE_RUNNING: RunningStatus = {
  ...EMPTY_STATUS,
  firesOwnTimers: false,
  needsPreparing: false,
  confirmsJumps: false,
};

/** A participant as the running clock sees it. The promises that it returns never reject. */
export interface RunningParticipant {
  status(): RunningStatus;
  /** Its real work in flight. Listing it can be costly, so the driver asks only while the test is waiting. */
  work?(): readonly Work[];
  /** Fires what is due, and refreshes the status. */
  run(): Outcome | Promise<Outcome>;
  prepareJump?(): Outcome | Promise<Outcome>;
}
