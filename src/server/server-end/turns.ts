import { drainJobs } from '../../node/internals';
import { native } from '../../time/natives';
import type { ServedClock } from './served-clock';

/** A longer chain of immediates is real work. */
const MOST_TURNS = 64;

/** Lets the ticks, jobs and immediates of a test's code run. Gives whether they have come to an end. */
export async function settle(clock: ServedClock): Promise<boolean> {
  for (let turns = 0; turns < MOST_TURNS; turns++) {
    const before = clock.immediates;
    await new Promise((resolve) => native.setImmediate(resolve));
    if (clock.immediates === before) return true;
  }
  return false;
}

/** Fires the timers that are due, and gives their number. As in Node, ticks and jobs run in between, and immediates after. */
export function fireDue(clock: ServedClock): Promise<number> {
  const { queue, keeper } = clock;
  const now = clock.now();
  return new Promise((resolve) => {
    let firings = 0;
    native.setImmediate(() => {
      while ((queue.next?.due ?? Infinity) <= now) {
        firings++;
        try {
          queue.fireNext();
        } catch (error) {
          keeper.report(error);
        }
        if (!drainJobs()) break;
      }
    });
    // On its own, since a tick may throw.
    native.setImmediate(() => resolve(firings));
  });
}
