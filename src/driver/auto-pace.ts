import type { TimerQueue } from '../node/timer-queue';
import { native } from '../time/natives';

/** Unreferenced timers alone fire in bursts of this many, so that housekeeping does not spin a core. */
const UNREFERENCED_BURST = 50;
/** How long teardown must wait, with nothing else to wait for, before it is taken to need the test's timers. */
const TEARDOWN_WAIT_MS = 500;

/** Keeps auto mode from hurrying through timers that nothing is likely to be waiting for. */
export class AutoPace {
  private unreferencedJumps = 0;
  private teardown: { readonly armings: number; waitingSince: number } | undefined;

  constructor(private readonly queue: TimerQueue) {}

  /** The test's body has ended. The timers that it left must not fire just because a hook pauses: they may be leaks. */
  noteTeardown(): void {
    this.teardown ??= { armings: this.queue.armings, waitingSince: Infinity };
  }

  noteRealWork(): void {
    if (this.teardown) this.teardown.waitingSince = Infinity;
  }

  /** Asked before each jump. */
  shouldRest(): boolean {
    const { teardown, queue } = this;
    if (teardown?.armings === queue.armings) {
      teardown.waitingSince = Math.min(teardown.waitingSince, native.now());
      if (native.now() - teardown.waitingSince < TEARDOWN_WAIT_MS) return true;
    }
    const isHousekeeping = queue.referencedTimeouts + queue.referencedIntervals === 0;
    return isHousekeeping && ++this.unreferencedJumps % UNREFERENCED_BURST === 0;
  }
}
