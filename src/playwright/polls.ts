import { framesAbove } from '../time/call-site';
import { native } from '../time/natives';
import { PropertyChanges } from '../time/property-changes';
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

const DEEP_ENOUGH = 6;

/** Makes `expect.poll` and `toPass` read a time that is `lagMs()` behind real time. Returns the function that undoes it. */
export function delayTimeOfPolls(lagMs: () => number): () => void {
  const [changes, read] = [new PropertyChanges(), performance.now.bind(performance)];
  function now(): number {
    const lag = lagMs();
    const names = lag > 0 ? framesAbove(now, DEEP_ENOUGH).map((frame) => frame.getFunctionName() ?? '') : [];
    const isPoll = names[0]?.endsWith('monotonicTime') && names.some((name) => name.endsWith('pollAgainstDeadline'));
    return isPoll ? read() - lag : read();
  }
  changes.set(performance, 'now', now);
  return () => changes.undo();
}
