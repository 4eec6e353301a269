import { clock } from '../clock';
import { readerOf } from '../environment';
import { on } from '../events';
import { listen } from '../patches';
import { work } from '../work';

/** A scroll that layout causes in a frame has its event only in the next, so the layout is done first. */
export function holdForFrameAfterLayout(): void {
  document.documentElement?.getBoundingClientRect();
  work.holdForFrame();
}

/**
 * The browser sends many events only with its next frame: a resize, the close of a dialog, a scroll that follows from
 * focus or from a shorter page. So time waits for a frame after whatever may cause one.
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
