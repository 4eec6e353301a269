import { LIMITS } from '../../time/limits';
import { changes } from '../changes';
import { real } from '../environment';
import type { RunReport } from '../protocol';
import { report } from '../report';
import { settle } from '../settle';
import { timers } from '../timers';
import { work } from '../work';

/** Waits until `deadline` for the requests that have just been made. Returns whether there were any, and all have ended. */
async function untilRequestsEnd(deadline: number): Promise<boolean> {
  const haveEnded = (): boolean => !work.hasRequestSince(deadline - 2 * LIMITS.recheckMs);
  if (haveEnded()) return false;
  await work.waitUntil(haveEnded, deadline - real.now());
  return haveEnded();
}

/** Lets the page's own tasks run until no timer is due, and reports. A page that is never idle is reported as it is. */
export async function settleAndReport(expectData: boolean): Promise<RunReport> {
  const start = real.now();
  const awaitsData = (): boolean => expectData && work.awaitsData() && real.now() - start < LIMITS.promptResponseMs;
  for (let firings = -1; firings !== timers.firings && !work.isLeaving();) {
    while (awaitsData()) await new Promise<void>((resolve) => real.setTimeout(resolve, 1));
    firings = timers.firings;
    await settle(true, true);
    // Most requests end sooner than Node could ask again.
    if (await untilRequestsEnd(start + LIMITS.recheckMs)) firings = -1;
    if (real.now() - start >= LIMITS.recheckMs) break;
  }
  if (changes.take()) work.noteActivity();
  return report();
}
