import { clock } from '../clock';
import { real } from '../environment';
import { wrap, wrapAccessor } from '../patches';
import { timersById } from '../state';
import { timers } from '../timers';

const FRAME_MS = 16;

/** `requestAnimationFrame`, and `requestIdleCallback`, which comes with each frame. */
export function fakeFrames(): void {
  /** Virtual time stands still during a callback, so its allowance runs out in real time. */
  const ends = new WeakMap<object, number>();
  const prototype = globalThis.IdleDeadline?.prototype;
  const remaining = (end: number): number => Math.max(0, end - real.now());
  wrap(prototype, 'timeRemaining', (get, self: object) => (ends.has(self) ? remaining(ends.get(self)!) : get()));
  wrapAccessor(prototype, 'didTimeout', { get: (get, self: object) => !ends.has(self) && get() });
  function idleDeadline(): object {
    const deadline = Object.create(prototype) as object;
    ends.set(deadline, real.now() + FRAME_MS);
    return deadline;
  }

  const argumentsOf = { AnimationFrame: () => clock.now - clock.origin, IdleCallback: idleDeadline };
  for (const name of ['AnimationFrame', 'IdleCallback'] as const) {
    const byId = timersById[`cancel${name}`];
    const cancelReal = globalThis[`cancel${name}`]?.bind(globalThis);
    wrap(globalThis, `request${name}`, (request, _self, [callback]: [(argument: unknown) => void]) => {
      // The browser checks the call, and gives an id that none of its own has.
      const id = request() as number;
      cancelReal(id);
      const fire = (): unknown => byId.delete(id) && callback(argumentsOf[name]());
      byId.set(id, timers.add('frame', FRAME_MS - ((clock.now - clock.origin) % FRAME_MS), fire));
      return id;
    });
    wrap(globalThis, `cancel${name}`, (cancel, _self, [id]: unknown[]) => {
      timers.clear(byId.get(Number(id)));
      if (!byId.delete(Number(id))) cancel();
    });
  }
}
