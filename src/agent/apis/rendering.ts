import { clock } from '../clock';
import { readerOf } from '../environment';
import { on } from '../events';
import { listen } from '../patches';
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
