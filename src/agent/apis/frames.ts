import { clock, engine } from '../clock';
import { real } from '../environment';
import { wrap, wrapGetter } from '../patches';
import { assignId, playwrightPolls, timers, timersById } from '../timers';

export const FRAME_MS = 16;

/** `requestAnimationFrame`, and `requestIdleCallback`, which comes with each frame. */
export function fakeFrames(): void {
  /** Virtual time does not move during a callback, so an idle deadline runs out in real time. */
  const ends = new WeakMap<object, number>();
  const prototype = globalThis.IdleDeadline?.prototype;
  const remaining = (end: number): number => Math.max(0, end - real.now());
  wrap(prototype, 'timeRemaining', (get, self: object) => (ends.has(self) ? remaining(ends.get(self)!) : get()));
  wrapGetter(prototype, 'didTimeout', (get, self: object) => !ends.has(self) && get());
  function idleDeadline(): object {
    const deadline = Object.create(prototype) as object;
    ends.set(deadline, real.now() + FRAME_MS);
    return deadline;
  }

  let lastStamp = 0;

  for (const name of ['AnimationFrame', 'IdleCallback'] as const) {
    const byId = timersById[`cancel${name}`];
    const cancelReal = globalThis[`cancel${name}`]?.bind(globalThis);
    wrap(globalThis, `request${name}`, (request, _self, [callback, options]: unknown[]) => {
      // The browser throws the error.
      if (typeof callback !== 'function') return request();
      let given: unknown;
      function argument(): unknown {
        if (name === 'IdleCallback') return given ?? idleDeadline();
        const virtualStamp = engine.time.frameTime(timer) - clock.origin;
        return (lastStamp = Math.max(lastStamp, given === undefined ? virtualStamp : Number(given) + clock.ahead()));
      }
      const fire = (): unknown => byId.delete(id) && callback(argument());
      const due = clock.origin + FRAME_MS * (Math.floor((clock.now - clock.origin) / FRAME_MS + 1e-6) + 1);
      const throttleAs = name === 'AnimationFrame' && !playwrightPolls.has(callback) ? 'animation frame' : undefined;
      const timer = timers.add('frame', FRAME_MS, fire, { due, throttleAs });
      const start = (onDue: () => void): number =>
        request([(own: unknown) => ((given = own), onDue()), options]) as number;
      const id = assignId(timer, start, cancelReal);
      byId.set(id, timer);
      return id;
    });
    wrap(globalThis, `cancel${name}`, (cancel, _self, [id]: unknown[]) => {
      timers.clear(byId.get(Number(id)));
      if (!byId.delete(Number(id))) cancel();
    });
  }
}
