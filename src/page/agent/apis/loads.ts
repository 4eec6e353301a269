import type { Scope } from '../types';

/** Elements that load something hold time, and Node hears of beacons and popups. */
export function holdForLoads(scope: Scope): void {
  const LOADS = `:is(img, iframe)[src]:not([loading=lazy]), script[src], link[rel=stylesheet][href]`;
  const { work } = scope;
  if (!scope.isDocument) return;

  function holdFor(node: Node, isWholeTree: boolean): void {
    // What the parser adds is covered by the document's own loading.
    if (!(node instanceof Element) || document.readyState === 'loading') return;
    for (const element of [node, ...(isWholeTree ? node.querySelectorAll(LOADS) : [])]) {
      if (!element.matches(LOADS) || (element instanceof HTMLImageElement && element.complete)) continue;
      const url = work.absolute(element.getAttribute('src') ?? element.getAttribute('href'));
      work.holdUntil({ what: `the loading of ${url.slice(0, 200)}`, url, isUnsure: true }, element, ['load', 'error']);
    }
  }

  scope.dom.onMutations((records) => {
    for (const { target, attributeName, addedNodes } of records) {
      if (attributeName === 'src') holdFor(target, false);
      for (const node of addedNodes) holdFor(node, true);
    }
  });
  scope.wrap(Navigator.prototype, 'sendBeacon', (real) => {
    work.note('a call');
    return real();
  });
  scope.wrap(window, 'open', (real) => {
    const popup = real();
    work.note(popup === window ? 'a call' : 'popup');
    return popup;
  });
}
