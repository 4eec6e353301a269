import { native } from '../../time/natives';
import type { GuestClock } from './guest-clock';

/** A longer chain of immediates is real work. */
const MOST_TURNS = 64;

/** Lets the ticks, jobs and immediates of a test's code run. Gives whether they have come to an end. */
export async function settle(clock: GuestClock): Promise<boolean> {
  for (let turns = 0; turns < MOST_TURNS; turns++) {
    const before = clock.immediates;
    await new Promise((resolve) => native.setImmediate(resolve));
    if (clock.immediates === before) return true;
  }
  return false;
}

/**
 * Fires the timers that are due, and gives their number. Each has a real immediate of its own, all queued at once: so
 * Node drains ticks and jobs in between, and runs the immediates that they queue afterwards, as it does for its own.
 */
export function fireDue(clock: GuestClock): Promise<number> {
  const { queue, keeper } = clock;
  let firings = 0;
  const fire = (): void => {
    if (clock.node.nextDue > clock.now()) return;
    firings++;
    try {
      queue.fireNext();
    } catch (error) {
      keeper.report(error);
    }
  };
  for (let left = queue.countDue(clock.now()); left > 0; left--) native.setImmediate(fire);
  return new Promise((resolve) => native.setImmediate(() => resolve(firings)));
}
