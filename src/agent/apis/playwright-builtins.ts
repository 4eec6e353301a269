import { PLAYWRIGHT_GLOBALS, POLL_FUNCTION } from '../../playwright/in-page';
import { clock, engine } from '../clock';
import { real } from '../environment';
import { on } from '../events';
import { patch, wrap } from '../patches';
import { playwrightPolls } from '../timers';
import { work } from '../work';

/** Playwright's own scripts in the page keep real time. They find the built-ins where `page.clock` would save them. */
export function keepPlaywrightReal(): void {
  const { clock: name, binding } = PLAYWRIGHT_GLOBALS;
  const builtins: Record<string, unknown> = { performance: { now: real.now } };
  for (const key of ['Date', 'Intl', 'AbortSignal', 'Temporal']) builtins[key] = Reflect.get(globalThis, key);
  for (const kind of ['Timeout', 'Interval', 'AnimationFrame', 'IdleCallback']) {
    for (const verb of ['set', 'clear', 'request', 'cancel']) {
      const real: unknown = Reflect.get(globalThis, verb + kind);
      if (typeof real === 'function') builtins[verb + kind] = real.bind(globalThis);
    }
  }

  // `waitForFunction` polls with these functions. It also retries whenever the page has settled, so it misses no state.
  const polls = new Set<() => void>();
  for (const key of ['requestAnimationFrame', 'setTimeout']) {
    const real = builtins[key] as ((callback: () => void, delay?: number) => number) | undefined;
    builtins[key] = (callback: () => void, delay?: number): number | undefined => {
      if (!clock.reading.firesDueTimers || callback.name !== POLL_FUNCTION) return real?.(callback, delay);
      playwrightPolls.add(callback);
      const scheduleOnClock = engine.pollScheduler(key);
      if (scheduleOnClock) return scheduleOnClock(callback, delay) as number;
      const poll = (): unknown => polls.delete(poll) && callback();
      polls.add(poll);
      return real?.(poll, delay);
    };
  }
  on('settled', () => polls.size > 0 && Array.from(polls).forEach((poll) => poll()));
  if (!(name in globalThis)) patch(globalThis, name, { builtins });

  // Playwright adds its binding with the first exposed function, which the test may add at any time.
  let wrapped: unknown;
  on('node call', () => {
    if (Reflect.get(globalThis, binding) !== wrapped) wrap(globalThis, binding, (real) => work.send(real));
    wrapped = Reflect.get(globalThis, binding);
  });
}
