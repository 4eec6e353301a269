import { clock } from '../clock';
import { dom } from '../dom';
import { listen } from '../patches';
import { stoppedClock } from './clock';

/**
 * Outside manual and auto mode, input takes time, even within one Playwright call. Apps divide by the time between two
 * moves, and drop an event that is no later than the render before it.
 */
export function advanceOnInput(): void {
  const GAPS_MS = { pointermove: 16, dragover: 16, keydown: 1, pointerdown: 1 };

  let renderedAt = -1;
  dom.onMutations(() => (renderedAt = clock.now));
  for (const [type, gap] of Object.entries(GAPS_MS)) {
    let lastAt = -1;
    listen(type, ({ isTrusted }: Event) => {
      if (!isTrusted || !clock.reading.firesDueTimers || !stoppedClock.isActive()) return;
      if (lastAt === clock.now || (renderedAt === clock.now && gap === 1)) stoppedClock.advanceWithoutNode(gap);
      lastAt = clock.now;
    });
  }
}
