import type { Upcoming } from '../time/timer-events';
import type { Participant, Stop } from './participant';

/** A participant in this thread whose events are no timers to the user, and never move time by themselves. */
export abstract class PassiveParticipant implements Participant {
  readonly nextTimerDue = Infinity;
  readonly lastDue = 0;
  readonly hasTimeouts = false;
  readonly pull = 'none';
  readonly armings = 0;
  readonly isStale = false;
  readonly isBehind = false;
  readonly isConnected = false;
  readonly isPartlyReal = false;

  abstract get nextDue(): number;

  abstract nextStop(): Stop;

  abstract takeTurn(): ReturnType<Participant['takeTurn']>;

  onTimeChanged(): void {}

  onOthersActive(): void {}

  onRealTimePassed(): void {}

  tellTime(): void | Promise<void> {}

  upcoming(): Upcoming[] {
    return [];
  }
}
