import { holdForFrameAfterLayout } from '../apis/rendering';
import { changes } from '../changes';
import { dom } from '../dom';
import { on } from '../events';
import { listen } from '../patches';
import { work } from '../work';
import { isRunningClock } from './clock';

/**
 * Any change of layout may move a scroll position, as when the page gets shorter, and Chromium queues that event only
 * in its next frame, and sends it in the frame after. So time waits for two frames whenever a position has changed.
 */
function holdForScrollEvents(): void {
  const UNSCROLLED = '0,0';
  /** Layout cannot move the position of an element that is not scrolled, so only scrolled elements are kept. */
  const positions = new Map<Element, string>();
  const searchedRoots = new WeakSet<ShadowRoot>();

  function follow(element: unknown): void {
    if (element instanceof Element && !positions.has(element)) positions.set(element, UNSCROLLED);
  }
  const onScroll = ({ target }: Event): unknown => isRunningClock() && follow(target);
  listen('scroll', onScroll);

  /** A scroll event does not leave its shadow root, and an element may have scrolled before anything listened there. */
  function search(root: ShadowRoot): void {
    searchedRoots.add(root);
    root.addEventListener('scroll', onScroll, { capture: true, passive: true });
    for (const element of root.querySelectorAll('*')) follow(element);
  }

  on('settled', () => {
    if (!isRunningClock()) return;
    for (const root of dom.roots()) if (root instanceof ShadowRoot && !searchedRoots.has(root)) search(root);
    follow(document.scrollingElement);
    let hasMoved = false;
    for (const [element, before] of positions) {
      // Reading a position forces any pending layout.
      const position = `${element.scrollLeft},${element.scrollTop}`;
      hasMoved ||= position !== before;
      if (position === UNSCROLLED) positions.delete(element);
      else positions.set(element, position);
    }
    if (hasMoved) work.holdForFrame(2);
  });
}

/** Waits for a frame after each change of layout or focus. On the stopped clock that would cost a real frame for each timer. */
export function holdForLayoutEvents(): void {
  let isFirstCall = true;
  on('node call', () => {
    // Until Node's first call, nothing has observed the document.
    if (isFirstCall && isRunningClock()) holdForFrameAfterLayout();
    isFirstCall = false;
  });
  let mayHaveScrolled = false;
  listen(['focusin', 'hashchange'], () => (mayHaveScrolled ||= isRunningClock()));
  on('settled', () => {
    if ((changes.takeLayout() && isRunningClock()) || mayHaveScrolled) holdForFrameAfterLayout();
    mayHaveScrolled = false;
  });
  holdForScrollEvents();
}
