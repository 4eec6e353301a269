import { LIMITS } from '../../time/limits';
import { real } from '../environment';
import { listen } from '../patches';

/** The controls in which the browser joins keys into one word, unless there is a pause between the keys. */
const TYPE_AHEAD = 'select, input:is([type=date], [type=datetime-local], [type=month], [type=time], [type=week])';

const heldPointers = new Set<number>();
/** For each browser timer that input has started, the real time by which it is over. */
const endsAt = new Map<string, number>();

/**
 * The browser has timers of its own for input, which stay real. While a pointer is held, they scroll, repeat a spin
 * button or make a long press. After a key or a tap, they decide whether the next key or tap continues the gesture.
 */
export function followInputTimers(): void {
  const start = (what: string): unknown => endsAt.set(what, real.now() + LIMITS.inputTimerMs);

  // Every pointer event says whether a button is down, which corrects for a release that went to another frame.
  for (const type of ['pointerdown', 'pointermove', 'pointerup', 'pointercancel']) {
    listen(type, ({ isTrusted, pointerId, pointerType, buttons }: PointerEvent) => {
      if (!isTrusted) return;
      // The browser cancels a pointer that becomes a drag or a pan. The listener below detects the end of those.
      if (type !== 'pointercancel') heldPointers[buttons ? 'add' : 'delete'](pointerId);
      if (pointerType === 'touch') start('a touch, which the next one may continue');
    });
  }
  listen(['dragend', 'drop', 'touchend', 'touchcancel'], ({ isTrusted, touches }: Partial<TouchEvent>) => {
    if (!isTrusted || touches?.length) return;
    heldPointers.clear();
    if (touches) start('a touch, which the next one may continue');
  });
  listen('keydown', ({ isTrusted, key, target }: KeyboardEvent) => {
    if (!isTrusted || !/^.$/u.test(key)) return;
    let focused = target instanceof Element ? target : undefined;
    while (focused?.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement;
    if (focused?.closest(TYPE_AHEAD)) start("the browser's type-ahead");
  });
}

/** For messages: the browser's input timers that may be pending. */
export function runningInputTimers(): string[] {
  const running = [...endsAt].filter(([, end]) => end > real.now()).map(([what]) => what);
  return heldPointers.size > 0 ? ['a pointer that is held down', ...running] : running;
}
