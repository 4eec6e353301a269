import { on } from '../events';
import { wrap } from '../patches';
import { work } from '../work';

/** Resize and intersection observers report in a real frame, so time waits for a frame when a target has changed. */
export function holdForObservers(): void {
  const watched = new Map<object, Set<Element>>();
  let lastLayout = '';

  for (const { prototype } of [ResizeObserver, IntersectionObserver]) {
    wrap(prototype, 'observe', (real, observer: object, [target]: [Element]) => {
      real();
      watched.set(observer, (watched.get(observer) ?? new Set<Element>()).add(target));
      work.holdForFrame();
    });
    wrap(prototype, 'unobserve', (real, observer: object, [target]: [Element]) => {
      real();
      watched.get(observer)?.delete(target);
    });
    wrap(prototype, 'disconnect', (real, observer: object) => {
      real();
      watched.delete(observer);
    });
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
