import type { Scope } from '../types';

/** A test that knows nothing of the clock may share its page with the next, so the page's timers go on in real time. */
export function handTimersToRealTime(scope: Scope): void {
  const { clock, timers } = scope;
  scope.on('removed', () => {
    if (!clock.reading.runsFreely || timers.queue.length === 0) return;
    const [set, clear] = [setTimeout as Window['setTimeout'], clearTimeout];
    const realIds = new Map<number, number>();
    const arm = (timer: (typeof timers.queue)[number], delay: number): void => {
      const fire = (): void => {
        if (timer.kind === 'interval') arm(timer, timer.delay);
        timer.fire();
      };
      realIds.set(timer.id, set(fire, Math.min(delay, 2 ** 31 - 1)));
    };
    for (const timer of timers.queue.toReversed()) if (timer.kind !== 'animation') arm(timer, timer.due - clock.now);

    for (const name of ['clearTimeout', 'clearInterval', 'cancelAnimationFrame', 'cancelIdleCallback']) {
      const cancel = Reflect.get(globalThis, name) as ((id: unknown) => void) | undefined;
      if (cancel)
        Reflect.set(globalThis, name, (id: number) => (realIds.has(id) ? clear(realIds.get(id)) : cancel(id)));
    }
  });
}
