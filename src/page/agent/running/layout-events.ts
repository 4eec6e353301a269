import { clock } from '../clock';
import { dom } from '../dom';
import { isDocument } from '../environment';
import { on } from '../events';
import { listen } from '../patches';
import { work } from '../work';

/**
 * Any change of layout may move a scroll position, as a shorter page does, and the browser sends the event only with its
 * next frame. So a clock that runs by itself does not skip while a position differs from the one at the last wait.
 */
export function holdForScrollEvents(): void {
  if (!isDocument) return;
  const UNSCROLLED = '0,0';
  /** Layout cannot move the position of an element that is at its start, so only the others are kept. */
  const positions = new Map<Element, string>();
  const searchedRoots = new WeakSet<ShadowRoot>();

  function follow(element: unknown): void {
    if (element instanceof Element && !positions.has(element)) positions.set(element, UNSCROLLED);
  }
  const onScroll = ({ target }: Event): unknown => clock.running && follow(target);
  listen('scroll', onScroll);

  /** A scroll event does not leave its shadow root, and an element may have scrolled before anything listened there. */
  function search(root: ShadowRoot): void {
    searchedRoots.add(root);
    root.addEventListener('scroll', onScroll, { capture: true, passive: true });
    for (const element of root.querySelectorAll('*')) follow(element);
  }

  on('settled', () => {
    if (!clock.running) return;
    for (const root of dom.roots()) if (root instanceof ShadowRoot && !searchedRoots.has(root)) search(root);
    follow(document.scrollingElement);
    let hasMoved = false;
    for (const [element, before] of positions) {
      // Reading a position does the layout that is pending.
      const position = `${element.scrollLeft},${element.scrollTop}`;
      hasMoved ||= position !== before;
      if (position === UNSCROLLED) positions.delete(element);
      else positions.set(element, position);
    }
    if (hasMoved) work.holdForFrame();
  });
}
