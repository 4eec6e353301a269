import type { VirtualTime } from '../clock/virtual-time';
import type { Pages } from '../page/pages';
import type { Message } from '../playwright/channel';
import { boxOf } from '../playwright/probes';
import type { Wait } from './wait';

export const FRAME_MS = 16;
/** The pauses between two looks at an element that is moving. The last one repeats. */
const PAUSES_MS = [0, 20, 100];

/**
 * Playwright takes an element for stable if it is in one place in two real frames, as all is while time stands still.
 * So this compares it over a virtual frame, and lets time pass for as long as it moves. Gives whether it came to rest.
 */
export async function untilStable(time: VirtualTime, pages: Pages, message: Message, wait: Wait): Promise<boolean> {
  for (let tries = 0; pages.reports.hasMotion; tries++) {
    const [start, before] = [time.now(), await boxOf(message)];
    if (before === undefined) break;
    await time.pass(FRAME_MS);
    if (time.now() === start || before === (await boxOf(message))) break;
    if (!wait.hasBudget) return false;
    await time.pass(PAUSES_MS[tries] ?? PAUSES_MS.at(-1)!);
  }
  return true;
}
