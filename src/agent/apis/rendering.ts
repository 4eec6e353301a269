import { clock } from '../clock';
import { readerOf } from '../environment';
import { on } from '../events';
import { afterCall, beforeCall, listen, wrap, wrapAccessor } from '../patches';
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

/** Scrolling, full screen, a step through history and the start of a view transition take real frames, and hold time. */
export function holdForViewport(): void {
  /** A smooth scroll sends its first event only after this many frames, and may later have frames with no event. */
  const SMOOTH_FRAMES = 4;
  const SCROLL_KEYS = /^(Arrow|Page|Home$|End$| $)/;
  let isSmooth = false;

  function onScroll(real: () => unknown, self: unknown, [options]: [ScrollOptions?]): unknown {
    const element = self instanceof Element ? self : document.documentElement;
    const behaviors = [element, document.documentElement].map((each) => getComputedStyle(each).scrollBehavior);
    isSmooth = options?.behavior === 'smooth' || behaviors.includes('smooth');
    work.holdForFrame(isSmooth ? SMOOTH_FRAMES : 1);
    return real();
  }
  for (const owner of [window, Element.prototype])
    wrap(owner, ['scroll', 'scrollTo', 'scrollBy', 'scrollIntoView'], onScroll);
  for (const key of ['scrollTop', 'scrollLeft']) wrapAccessor(Element.prototype, key, { set: onScroll });
  // A wheel listener would change how the browser scrolls, so the wheel is detected by the scroll that it causes.
  listen('scroll', () => work.holdForFrame(isSmooth ? SMOOTH_FRAMES : 1));
  listen('scrollend', () => (isSmooth = false));
  // The browser scrolls smoothly for a key. Frames are requested only if the test then waits.
  let hasScrollKey = false;
  listen('keydown', ({ key, isTrusted }: KeyboardEvent) => (hasScrollKey ||= isTrusted && SCROLL_KEYS.test(key)));
  on('settled', () => {
    if (!hasScrollKey) return;
    [hasScrollKey, isSmooth] = [false, true];
    work.holdForFrame(SMOOTH_FRAMES);
  });

  beforeCall(History.prototype, ['back', 'forward', 'go'], () => {
    work.holdUntil({ what: 'a step through history', isUnsure: true }, window, ['popstate']);
  });
  const onFullScreen = (real: () => unknown): unknown => {
    const changed = (real() as Promise<void>).finally(() => work.holdForFrame());
    return work.holdFor({ what: 'a change of full screen', isUnsure: true }, changed);
  };
  wrap(Element.prototype, 'requestFullscreen', onFullScreen);
  wrap(Document.prototype, 'exitFullscreen', onFullScreen);
  afterCall(Document.prototype, 'startViewTransition', (transition: ViewTransition) => {
    const end = work.hold({ what: 'the start of a view transition', isUnsure: true });
    transition.ready.then(end, end);
  });
}
