import type { SelectorEngines } from '../../playwright/selector-engines-in-page';
import { LIMITS } from '../../time/limits';
import { depthOfFrame, Frames } from './frames';
import type { LocatorMatch, LocatorQuery, Stamp } from './protocol';
import { real, stampNow } from './reporter';
import type { CheckCause, Sensor, SensorHost } from './sensor';

const msBetween = (from: Stamp, to: Stamp): number => (to.virtual ?? to.real) - (from.virtual ?? from.real);

/**
 * Returns a test of whether a new document is still waiting for a style sheet in its head. The browser paints
 * nothing until then, so an element that the style sheet hides is never visible.
 */
function followFirstStyles({ cleanups }: SensorHost): () => boolean {
  const loaded = new WeakSet<object>();
  let hasRendered = false;
  for (const type of ['load', 'error']) cleanups.listen(document, type, ({ target }: Event) => loaded.add(target!));
  real.requestAnimationFrame(function onFrame() {
    if (document.body) hasRendered = true;
    else if (cleanups.isActive) real.requestAnimationFrame(onFrame);
  });
  const isPending = (link: HTMLLinkElement): boolean =>
    !loaded.has(link) && !link.disabled && !link.relList.contains('alternate') && matchMedia(link.media).matches;
  return () =>
    !hasRendered &&
    document.readyState !== 'complete' &&
    [...(document.head?.querySelectorAll<HTMLLinkElement>('link[rel~=stylesheet i][href]') ?? [])].some(isPending);
}

/** Reports what a locator finds in this document, each time that it changes. */
export function locatorSensor(query: LocatorQuery, engines: SelectorEngines, host: SensorHost): Sensor {
  const { selector, depth, reads } = query;
  const { parts, searchesAllFrames } = engines.parse(selector);
  const ownPart = depthOfFrame() - depth;
  const appliesHere = (part: number): boolean => part === ownPart || (searchesAllFrames && part <= ownPart);
  const lastPart = parts.length - 1;
  const isNew = host.arrival === 'init script';
  const awaitsStyles = isNew ? followFirstStyles(host) : () => false;
  const frames = new Frames(host);
  let reported: string | undefined;
  /** When the parser began. It is set at the first check, since a later init script may still set the document's time. */
  let start: Stamp | undefined;

  function read(element: Element): LocatorMatch['value'] {
    if (reads === 'visibility') return engines.isVisible(element);
    if (reads === 'text') return engines.textOf(element);
    const { x, y, width, height } = element.getBoundingClientRect();
    return `${width}×${height} at ${x}, ${y}: ${engines.textOf(element)}`;
  }

  function matchOf(part: number): LocatorMatch {
    if (part === lastPart && typeof reads === 'object') return { count: 0 };
    const elements = engines.query(parts[part]!);
    const [first] = elements;
    if (!first) return { count: 0 };
    if (part === lastPart) return { count: elements.length, value: read(first) };
    if (!('contentWindow' in first)) throw new Error(`it enters a <${first.localName}>, which is not an <iframe>`);
    return { count: elements.length, value: engines.isVisible(first), frame: frames.numberOf(first) };
  }

  function check(cause: CheckCause): void {
    if (!document.documentElement && isNew && cause !== 'final') return;
    start ??= stampNow();
    frames.reportDetached();
    if (awaitsStyles()) return;
    const matches = parts.map((_, part) => (appliesHere(part) ? matchOf(part) : null));
    const text = JSON.stringify(matches);
    if (text === reported) return;
    if (reported === undefined && isNew && typeof reads === 'string') {
      // An element that the parser has not reached yet counts as absent only if it never comes, or takes long to come.
      const isShown = matches.some((match) => match?.value || match?.frame);
      if (!isShown && document.readyState === 'loading' && cause !== 'final') return;
      // Firefox briefly shows a blank document between two others.
      if (!isShown && document.URL === 'about:blank' && cause === 'change') return;
      if (!isShown || msBetween(start, stampNow()) > LIMITS.uncertainResponseMs) {
        const before = isShown ? parts.map(() => null) : matches;
        host.add({ type: 'matches', matches: before, searchesAllFrames, isInitial: false, since: start });
      }
    }
    const isInitial = reported === undefined && host.arrival === 'existing document';
    reported = text;
    host.add({ type: 'matches', matches, searchesAllFrames, isInitial });
  }

  function registerChild(child: string, frame: Element | null): void {
    // Node must know which frame the locator enters before it gets reports from that frame's document.
    check('change');
    if (frame) host.send({ type: 'child', child, frame: frames.numberOf(frame) });
  }

  function onEvent(event: Event): void {
    const path = event.composedPath();
    // We listen on the window and on each root. Only the outermost listener counts an event.
    if (event.currentTarget !== path.at(-1)) return;
    // The task that fires the event may have changed the document, and the `MutationObserver` has not run yet.
    host.checkChanges();
    if (engines.query(parts[lastPart]!).some((element) => path.includes(element))) host.send({ type: 'event' });
  }

  const recordsEvents = typeof reads === 'object' && appliesHere(lastPart);
  if (recordsEvents) host.cleanups.listen(window, reads.event, onEvent);
  if (depth > 0 || lastPart > 0 || searchesAllFrames) frames.connect(registerChild);
  return {
    check,
    registerChild,
    // Some events never reach the window: `load`, and events that do not leave their shadow root.
    onRoot: (root) => (recordsEvents ? host.cleanups.listen(root, reads.event, onEvent) : undefined),
  };
}
