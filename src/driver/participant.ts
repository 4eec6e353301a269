import type { Upcoming } from '../time/timer-events';
import type { RunningParticipant } from './running/participant';
import type { StoppedParticipant } from './stopped/participant';

/** A participant's next timers, and when its last timer is due. */
export interface PendingTimers {
  readonly timers: Upcoming[];
  readonly lastDue: number;
}

/** Anything that has timers or real work of its own: Node, the pages, a server. It takes part in one engine or both. */
export interface Participant {
  readonly stopped?: StoppedParticipant;
  readonly running?: RunningParticipant;
  /** Left out if the participant's events are not timers that a user has set. */
  pending?(): PendingTimers;
}
