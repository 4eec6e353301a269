import { dom } from '../dom';
import { afterCall, beforeCall } from '../patches';
import { work } from '../work';

/** Elements that load something hold time, and beacons and popups are reported to Node. */
export function holdForLoads(): void {
  const LOADS = `:is(img, iframe)[src]:not([loading=lazy]), script[src], link[rel=stylesheet][href]`;

  function holdFor(element: Element): void {
    if (element instanceof HTMLImageElement && element.complete) return;
    const url = work.absolute(element.getAttribute('src') ?? element.getAttribute('href'));
    const hold = { what: `the loading of ${url.slice(0, 200)}`, url, isUnsure: true, isCovered: true };
    work.holdUntil(hold, element, ['load', 'error']);
  }

  dom.onMutations((records) => {
    // Elements that the parser adds are covered by the hold for the loading document.
    for (const record of document.readyState === 'loading' ? [] : records) {
      if (record.attributeName !== 'src') dom.findAdded(record, LOADS).forEach(holdFor);
      else if ((record.target as Element).matches(LOADS)) holdFor(record.target as Element);
    }
  });
  beforeCall(Navigator.prototype, 'sendBeacon', () => work.note('a call'));
  const opened = new WeakSet<Window>();
  afterCall(window, 'open', (popup: Window | null) => {
    // A name may lead to a frame or a window that is open already. Playwright then reports no popup to wait for.
    const isOld =
      !!popup && (popup.parent !== popup || [window.top, window.opener].includes(popup) || opened.has(popup));
    if (popup) opened.add(popup);
    work.note(isOld ? 'a call' : 'popup');
  });
}
