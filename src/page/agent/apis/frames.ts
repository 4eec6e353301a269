import type { Scope } from '../types';

/** `requestAnimationFrame`, and `requestIdleCallback`, which comes with each frame. */
export function fakeFrames(scope: Scope): void {
  const FRAME_MS = 16;
  const { clock, timers, real } = scope;

  /** Virtual time stands still during a callback, so its allowance runs out in real time. */
  function idleDeadline(): IdleDeadline {
    const end = real.now() + FRAME_MS;
    return { didTimeout: false, timeRemaining: () => Math.max(0, end - real.now()) };
  }

  const argumentsOf = { AnimationFrame: () => clock.now - clock.origin, IdleCallback: idleDeadline };
  for (const [name, argument] of Object.entries(argumentsOf)) {
    scope.wrap(globalThis, `request${name}`, (request, _self, [callback]: unknown[]) => {
      if (typeof callback !== 'function') return request();
      return timers.add('frame', FRAME_MS - ((clock.now - clock.origin) % FRAME_MS), () => callback(argument()));
    });
    scope.wrap(globalThis, `cancel${name}`, (cancel, _self, [id]: unknown[]) => {
      if (timers.find(Number(id))?.kind === 'frame') timers.clear(Number(id));
      else cancel();
    });
  }
}
