import type { Changes, Outbound, Scope } from './types';

/** Sees whether the document has changed in a way that could show or hide something, or that starts a download. */
export function watchChanges(scope: Scope, outbound: Outbound, undos: (() => void)[]): Changes {
  const NOVEL_CHANGES = 8;
  const LOADS = `:is(img, iframe)[src]:not([loading=lazy]), script[src], link[rel=stylesheet][href]`;
  const EVERYTHING = { subtree: true, childList: true, attributes: true, characterData: true };
  const counts = new WeakMap<object, Map<string, number>>();
  let changed: ReturnType<Changes['take']>;

  function note(target: object, aspect: string): void {
    const ofTarget = counts.get(target) ?? new Map<string, number>();
    const count = (ofTarget.get(aspect) ?? 0) + 1;
    counts.set(target, ofTarget.set(aspect, count));
    changed = count <= NOVEL_CHANGES ? 'novel' : (changed ?? 'repeat');
  }

  function awaitLoads(node: Node, isWholeTree: boolean): void {
    // What the parser adds is covered by the document's own loading.
    if (!(node instanceof Element) || document.readyState === 'loading') return;
    for (const element of [node, ...(isWholeTree ? node.querySelectorAll(LOADS) : [])]) {
      if (!element.matches(LOADS) || (element instanceof HTMLImageElement && element.complete)) continue;
      outbound.awaitLoad(element, element.getAttribute('src') ?? element.getAttribute('href')!);
    }
  }

  function onRecords(records: MutationRecord[]): void {
    for (const { target, type, attributeName, addedNodes } of records) {
      note(target, attributeName ?? type);
      if (attributeName === 'src') awaitLoads(target, false);
      for (const node of addedNodes) awaitLoads(node, true);
    }
  }

  const observer = new MutationObserver(onRecords);
  undos.push(() => observer.disconnect());
  function observe(root: Document | ShadowRoot): void {
    observer.observe(root, EVERYTHING);
    for (const { shadowRoot } of root.querySelectorAll('*')) if (shadowRoot) observe(shadowRoot);
  }
  let observed: Document | undefined;
  scope.wrap(Element.prototype, 'attachShadow', (real) => {
    const root = real() as ShadowRoot;
    observer.observe(root, EVERYTHING);
    return root;
  });

  // These change what is visible, but no node.
  const unobservable: [object, string[]][] = [
    [CSSStyleSheet.prototype, ['insertRule', 'deleteRule', 'replace', 'replaceSync']],
    [HTMLElement.prototype, ['showPopover', 'hidePopover', 'togglePopover', 'focus', 'blur', 'click']],
  ];
  for (const [prototype, methods] of unobservable) {
    for (const method of methods) {
      scope.wrap(prototype, method, (real, self: object) => {
        note(self, method);
        return real();
      });
    }
  }

  return {
    take() {
      // A popup or frame may keep its window, and so its agent, when a real document replaces the blank one.
      if (observed !== document) observe((observed = document));
      onRecords(observer.takeRecords());
      const result = changed;
      changed = undefined;
      return result;
    },
  };
}
