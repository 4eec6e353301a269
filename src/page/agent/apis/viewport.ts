import { clock } from '../clock';
import { isDocument } from '../environment';
import { on } from '../moments';
import { listen, wrap, wrapAccessor } from '../patches';
import { work } from '../work';

/** Scrolling, resizing, a step through history and the start of a view transition take real frames, and hold time. */
export function holdForViewport(): void {
  /** A smooth scroll sends its first event only after this many frames, and may skip one later. */
  const SMOOTH_FRAMES = 4;
  if (!isDocument) return;
  let isSmooth = false;

  function onScroll(real: () => unknown, self: unknown, [options]: [ScrollOptions?]): unknown {
    const element = self instanceof Element ? self : document.documentElement;
    const behaviors = [element, document.documentElement].map((each) => getComputedStyle(each).scrollBehavior);
    isSmooth = options?.behavior === 'smooth' || behaviors.includes('smooth');
    work.holdForFrame(isSmooth ? SMOOTH_FRAMES : 1);
    return real();
  }
  for (const method of ['scroll', 'scrollTo', 'scrollBy', 'scrollIntoView']) {
    for (const owner of [window, Element.prototype]) wrap(owner, method, onScroll);
  }
  for (const key of ['scrollTop', 'scrollLeft']) wrapAccessor(Element.prototype, key, { set: onScroll });
  // Listening for the wheel would change how the browser scrolls, so that is known by its effect.
  listen('scroll', () => work.holdForFrame(isSmooth ? SMOOTH_FRAMES : 1));
  listen('scrollend', () => (isSmooth = false));

  let size: string | undefined;
  let { deferredEvents = 0 } = clock.reading;
  on('meeting', () => {
    const [sizeBefore, eventsBefore] = [size, deferredEvents];
    size = `${innerWidth},${innerHeight}`;
    deferredEvents = clock.reading.deferredEvents ?? 0;
    if (deferredEvents !== eventsBefore || (sizeBefore !== undefined && sizeBefore !== size)) work.holdForFrame();
  });

  for (const method of ['back', 'forward', 'go']) {
    wrap(History.prototype, method, (real) => {
      work.holdUntil({ what: 'a step through history', isUnsure: true }, window, ['popstate']);
      return real();
    });
  }
  wrap(Document.prototype, 'startViewTransition', (real) => {
    const transition = real() as ViewTransition;
    const end = work.hold({ what: 'the start of a view transition', isUnsure: true });
    transition.ready.then(end, end);
    return transition;
  });
}
