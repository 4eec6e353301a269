import type { Scope } from '../types';

/** Playwright's own scripts in the page keep real time. They look for their functions where `page.clock` puts them. */
export function keepPlaywrightReal(scope: Scope): void {
  const { clock: name, binding } = scope.setup.playwrightGlobals;
  const builtins: Record<string, unknown> = { performance: { now: () => scope.real.now() } };
  for (const key of ['Date', 'Intl', 'AbortSignal', 'Temporal']) builtins[key] = Reflect.get(globalThis, key);
  for (const kind of ['Timeout', 'Interval', 'AnimationFrame', 'IdleCallback']) {
    for (const verb of ['set', 'clear', 'request', 'cancel']) {
      const real: unknown = Reflect.get(globalThis, verb + kind);
      if (typeof real === 'function') builtins[verb + kind] = real.bind(globalThis);
    }
  }

  // `waitForFunction` polls with these. It looks again as soon as the page has settled, so that it misses no state.
  const polls = new Set<() => void>();
  for (const key of ['requestAnimationFrame', 'setTimeout']) {
    const real = builtins[key] as ((callback: () => void, delay?: number) => number) | undefined;
    builtins[key] = (callback: () => void, delay?: number): number | undefined => {
      if (!scope.clock.reading.runsFreely || callback.name !== 'next') return real?.(callback, delay);
      const poll = (): unknown => polls.delete(poll) && callback();
      polls.add(poll);
      return real?.(poll, delay);
    };
  }
  scope.on('settled', () => polls.size > 0 && Array.from(polls).forEach((poll) => poll()));
  if (!(name in globalThis)) scope.patch(globalThis, name, { builtins });

  // The binding comes with the first exposed function, which may be at any time.
  let wrapped: unknown;
  scope.on('meeting', () => {
    if (Reflect.get(globalThis, binding) !== wrapped) scope.wrap(globalThis, binding, (real) => scope.work.send(real));
    wrapped = Reflect.get(globalThis, binding);
  });
}
