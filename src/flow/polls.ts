import type { OwnTimer } from '../playwright/own-timers';
import { native } from '../time/natives';
import { Wait, type WaitHost } from './wait';

interface Poll {
  readonly wait: Wait;
  /** Counts its tries and pauses. */
  steps: number;
}

/**
 * Makes `expect.poll` and `toPass` waits. They are no calls, and show only by their timers: one for the deadline
 * around each try, and one for each pause.
 */
export class Polls {
  /** Those whose pause has just ended, so that the next deadlines to be set are theirs. */
  private readonly resuming = new Set<Poll>();
  /** The one whose try has just ended, so that the next pause is its own. */
  private tried: Poll | undefined;

  constructor(private readonly host: WaitHost) {}

  onTry(deadline: OwnTimer): void {
    const [poll = this.begin(deadline.delay)] = this.resuming;
    this.resuming.delete(poll);
    poll.steps++;
    deadline.onEnded(() => {
      this.tried = poll;
      this.endUnlessItGoesOn(poll);
    });
  }

  onPause(pause: OwnTimer): void {
    const poll = this.tried;
    this.tried = undefined;
    if (!poll) return;
    const resume = (): void => {
      poll.wait.unpark();
      this.resuming.add(poll);
      this.endUnlessItGoesOn(poll);
      pause.fire();
    };
    poll.steps++;
    let hasSkipped = false;
    pause.take(() => {
      // It has had all its tries on the clock, so while it waits out its real timeout it tries half as often.
      hasSkipped = !hasSkipped && !poll.wait.hasBudget && poll.wait.realTimeLeft > pause.delay;
      if (!hasSkipped) resume();
    });
    poll.wait.park(resume, this.host.time.now() + pause.delay);
  }

  private begin(timeout: number): Poll {
    const wait = new Wait(this.host, timeout);
    wait.watches = 'anything';
    wait.limitTime();
    return { wait, steps: 0 };
  }

  /** A poll goes from a try to a pause, and back, in promise jobs alone. */
  private endUnlessItGoesOn(poll: Poll): void {
    const { steps } = poll;
    native.setImmediate(() => {
      if (poll.steps !== steps) return;
      this.resuming.delete(poll);
      poll.wait.end();
    });
  }
}
