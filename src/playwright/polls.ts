import { native } from '../time/natives';
import type { PlaywrightTimer } from './timers';

/** Receives the events of one `expect.poll` or `toPass`. */
export interface PollListener {
  /** An attempt has begun. `deadline` is the timer of the poll's timeout. */
  onTry?(deadline: PlaywrightTimer): void;
  /** A pause has begun. Call `beforeEnd` just before firing `pause`. */
  onPause(pause: PlaywrightTimer, beforeEnd: () => void): void;
  onEnd(): void;
}

interface Poll {
  readonly listener: PollListener;
  /** The number of attempts and pauses so far. */
  steps: number;
}

/** Works out which poll each timer belongs to. A poll sends no message: it only sets a timer for each attempt and pause. */
export class PollTracker {
  /** The polls whose pause has just ended. The next deadline timers belong to them. */
  private readonly resuming = new Set<Poll>();
  /** The poll whose attempt has just ended. The next pause belongs to it. */
  private tried: Poll | undefined;

  constructor(private readonly begin: (timeout: number) => PollListener) {}

  onTry(deadline: PlaywrightTimer): void {
    const [poll = { listener: this.begin(deadline.delay), steps: 0 }] = this.resuming;
    this.resuming.delete(poll);
    poll.steps++;
    // Node does not clear a timer that fires by itself, but `fire` does.
    deadline.take(() => deadline.fire());
    deadline.afterEnd(() => {
      this.tried = poll;
      this.endUnlessContinued(poll);
    });
    poll.listener.onTry?.(deadline);
  }

  onPause(pause: PlaywrightTimer): void {
    const poll = this.tried;
    this.tried = undefined;
    if (!poll) return;
    poll.steps++;
    poll.listener.onPause(pause, () => {
      this.resuming.add(poll);
      this.endUnlessContinued(poll);
    });
  }

  /** A poll takes its next step within microtasks, so it has ended if it has taken none by the next immediate. */
  private endUnlessContinued(poll: Poll): void {
    const { steps } = poll;
    native.setImmediate(() => {
      if (poll.steps !== steps) return;
      this.resuming.delete(poll);
      poll.listener.onEnd();
    });
  }
}
