import { drainJobs } from '../../../node/internals';
import { native } from '../../../time/natives';
import type { ServedClock } from './served-clock';

/** A longer chain of immediates is reported as real work. */
const MOST_TURNS = 64;

/** Lets the ticks, microtasks and immediates of a test's requests run. Returns whether they have all finished. */
export async function settle(clock: ServedClock): Promise<boolean> {
  for (let turns = 0; turns < MOST_TURNS; turns++) {
    const before = clock.immediates;
    await new Promise((resolve) => native.setImmediate(resolve));
    if (clock.immediates === before) return true;
  }
  return false;
}

/** Fires the due timers, and returns how many. As in Node, ticks and microtasks run between them, immediates after. */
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
    // A separate immediate, since a tick that throws would abort the one above.
    native.setImmediate(() => resolve(firings));
  });
}
