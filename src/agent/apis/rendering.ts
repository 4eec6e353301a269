import { clock } from '../clock';
import { readerOf } from '../environment';
import { on } from '../events';
import { afterCall, listen } from '../patches';
import { work } from '../work';

/** If layout during a frame scrolls, the event comes only in the frame after. So layout is forced first. */
export function holdForFrameAfterLayout(): void {
  document.documentElement?.getBoundingClientRect();
  work.holdForFrame();
}

/**
 * The browser sends many events only with its next frame, such as for a resize or the close of a dialog. So time waits
 * for a frame after whatever may cause such an event.
 */
export function holdForRendering(): void {
  const [width, height] = [readerOf('innerWidth'), readerOf('innerHeight')];
  let size: string | undefined;
  let { deferredEvents = 0 } = clock.reading;
  on('node call', () => {
    const [sizeBefore, eventsBefore] = [size, deferredEvents];
    size = `${width()},${height()}`;
    deferredEvents = clock.reading.deferredEvents ?? 0;
    const isResized = sizeBefore !== undefined && sizeBefore !== size;
    if (deferredEvents !== eventsBefore || isResized) holdForFrameAfterLayout();
  });

  let hasToggledDialog = false;
  listen('beforetoggle', ({ target }: Event) => (hasToggledDialog ||= target instanceof HTMLDialogElement));
  on('settled', () => {
    if (hasToggledDialog) holdForFrameAfterLayout();
    hasToggledDialog = false;
  });
}

/** Resize and intersection observers report in a real frame, so time waits for a frame when a target has changed. */
export function holdForObservers(): void {
  const watched = new Map<object, Set<Element>>();
  let lastLayout = '';

  for (const { prototype } of [ResizeObserver, IntersectionObserver]) {
    afterCall(prototype, 'observe', (_, observer: object, [target]: [Element]) => {
      watched.set(observer, (watched.get(observer) ?? new Set<Element>()).add(target));
      work.holdForFrame();
    });
    afterCall(prototype, 'unobserve', (_, observer: object, [target]: [Element]) =>
      watched.get(observer)?.delete(target),
    );
    afterCall(prototype, 'disconnect', (_, observer: object) => watched.delete(observer));
  }

  on('settled', () => {
    if (watched.size === 0) return;
    let layout = '';
    for (const [observer, targets] of watched) {
      for (const target of targets) {
        if (observer instanceof ResizeObserver) {
          const { offsetWidth, offsetHeight, clientWidth, clientHeight } = target as HTMLElement;
          layout += `${offsetWidth},${offsetHeight},${clientWidth},${clientHeight};`;
        } else {
          const { x, y, width, height } = target.getBoundingClientRect();
          layout += `${x},${y},${width},${height};`;
        }
      }
    }
    if (layout !== lastLayout) work.holdForFrame();
    lastLayout = layout;
  });
}
