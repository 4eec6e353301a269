import { EMPTY_STATUS, type Outcome, type Status } from '../status';
import type { Virtual } from '../units';
import type { Work } from '../work';

export interface StoppedStatus extends Status {
  /** When its next timer is due. The end of an animation, for example, is an event but not a timer. */
  readonly nextTimerAt: Virtual;
  /** It has timeouts that `runAll` waits for. */
  readonly hasTimeouts: boolean;
  readonly work: readonly Work[];
  /** Other participants can send it messages that the driver does not see, so it must always know the time. */
  readonly isConnected: boolean;
  /** One run can both refresh its status and move it on by a frame, which saves a round trip before each action. */
  readonly catchesUpAlone: boolean;
  /** It fires timers that it has not reported, so the driver asks it again while time is paused. */
  readonly firesUnasked: boolean;
}

export const IDLE_STOPPED: StoppedStatus = {
  ...EMPTY_STATUS,
  nextTimerAt: Infinity,
  hasTimeouts: false,
  work: [],
  isConnected: false,
  catchesUpAlone: false,
  firesUnasked: false,
};

/** How far a participant may run past the present by itself. Running ahead saves a round trip for each timer. */
export interface RunAhead {
  readonly to: Virtual;
  /** `timers`: stop after each timer. `changes`: stop after a timer that changes a document. */
  readonly stopAfter: 'timers' | 'changes' | 'nothing';
  /** How late the effect of an inexact event, such as an animation frame, may be found. */
  readonly lateness: number;
  readonly onlyWhileTimeouts: boolean;
  readonly maxFirings: number;
  /** No goal checks anything between timers, and no other participant can be affected by them. */
  readonly isAlone: boolean;
}

/** A participant as the stopped clock drives it. Its timers fire only when it is run. */
export interface StoppedParticipant {
  status(): StoppedStatus;
  /** Goes to the present, fires what is due, and may go on as far as `ahead`. The promise never rejects. */
  runUntil(ahead: RunAhead): Outcome | Promise<Outcome>;
}
