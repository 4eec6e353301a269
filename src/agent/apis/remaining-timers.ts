import { clock } from '../clock';
import { real } from '../environment';
import { on } from '../events';
import type { PageTimer } from '../page-timer';
import { timersById } from '../state';
import { byFiringOrder } from '../timer-heap';
import { MAX_DELAY_MS, timers } from '../timers';

/** Outside manual and auto mode a test may share its page with the next, so the page's timers go on in real time. */
export function handTimersToRealTime(): void {
  on('removed', () => {
    const left = timers.all().filter(({ kind }) => kind !== 'animation');
    if (!clock.reading.firesDueTimers || left.length === 0) return;
    const realIds = new Map<PageTimer | undefined, number>();
    const arm = (timer: PageTimer, ms: number): void => {
      const fire = (): void => {
        if (timer.kind === 'interval') arm(timer, timer.delay);
        timer.fire();
      };
      realIds.set(timer, real.setTimeout(fire, Math.min(ms, MAX_DELAY_MS)));
    };
    for (const timer of left.sort(byFiringOrder)) arm(timer, timer.due - clock.now);

    for (const [name, byId] of Object.entries({ ...timersById, clearInterval: timersById.clearTimeout })) {
      const cancel = Reflect.get(globalThis, name) as ((id: unknown) => void) | undefined;
      const cancelEither = (id: number): void =>
        byId.has(id) ? real.clearTimeout(realIds.get(byId.get(id))) : cancel!(id);
      if (cancel) Reflect.set(globalThis, name, cancelEither);
    }
  });
}
