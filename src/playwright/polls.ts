import { native } from '../time/natives';
import { OwnTimer } from './own-timers';

/** Whoever follows one `expect.poll` or `toPass`. */
export interface PollListener {
  /** A try has begun, which `deadline` would end. */
  onTry?(deadline: OwnTimer): void;
  /** A pause has begun. `beforeEnd` must be called just before it is fired. */
  onPause(pause: OwnTimer, beforeEnd: () => void): void;
  onEnd(): void;
}

interface Poll {
  readonly listener: PollListener;
  /** Counts its tries and pauses. */
  steps: number;
}

/** Tells polls apart. They are no calls, and show only by their timers: one around each try, and one for each pause. */
export class PollTracker {
  /** Those whose pause has just ended, so that the next deadlines to be set are theirs. */
  private readonly resuming = new Set<Poll>();
  /** The one whose try has just ended, so that the next pause is its own. */
  private tried: Poll | undefined;

  constructor(private readonly begin: (timeout: number) => PollListener) {}

  onTry(deadline: OwnTimer): void {
    const [poll = { listener: this.begin(deadline.delay), steps: 0 }] = this.resuming;
    this.resuming.delete(poll);
    poll.steps++;
    deadline.onEnded(() => {
      this.tried = poll;
      this.endUnlessItGoesOn(poll);
    });
    poll.listener.onTry?.(deadline);
  }

  onPause(pause: OwnTimer): void {
    const poll = this.tried;
    this.tried = undefined;
    if (!poll) return;
    poll.steps++;
    poll.listener.onPause(pause, () => {
      this.resuming.add(poll);
      this.endUnlessItGoesOn(poll);
    });
  }

  /** A poll goes from a try to a pause, and back, in promise jobs alone. */
  private endUnlessItGoesOn(poll: Poll): void {
    const { steps } = poll;
    native.setImmediate(() => {
      if (poll.steps !== steps) return;
      this.resuming.delete(poll);
      poll.listener.onEnd();
    });
  }
}
