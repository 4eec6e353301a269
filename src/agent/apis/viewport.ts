import { on } from '../events';
import { afterCall, beforeCall, listen, wrap, wrapAccessor } from '../patches';
import { work } from '../work';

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
