import type { Core, Dom } from './types';

/** Follows the document and its shadow roots, with one observer for all who need to know of changes. */
export function watchDom(core: Core): Dom {
  const EVERYTHING = { subtree: true, childList: true, attributes: true, characterData: true };
  const listeners: ((records: MutationRecord[]) => void)[] = [];
  const onMutations: Dom['onMutations'] = (listener) => void listeners.push(listener);
  if (!core.isDocument) return { onMutations, flush() {}, roots: () => [] };

  const known = new WeakSet<ShadowRoot>();
  let shadows: WeakRef<ShadowRoot>[] = [];
  let observed: Document | undefined;
  let hasFoundParsed = false;

  const tell = (records: MutationRecord[]): void => listeners.forEach((listener) => listener(records));
  const observer = new MutationObserver(tell);

  function addShadow(root: ShadowRoot): void {
    if (known.has(root)) return;
    known.add(root);
    shadows.push(new WeakRef(root));
    observer.observe(root, EVERYTHING);
  }

  /** The parser makes shadow roots too, and some may be older than the agent. */
  function findShadows(root: Document | ShadowRoot): void {
    for (const { shadowRoot } of root.querySelectorAll('*')) {
      if (!shadowRoot) continue;
      addShadow(shadowRoot);
      findShadows(shadowRoot);
    }
  }

  function observe(): void {
    // A popup or frame may keep its window, and so its agent, when a real document replaces the blank one.
    if (observed !== document) observer.observe((observed = document), EVERYTHING);
    else if (hasFoundParsed) return;
    hasFoundParsed = document.readyState !== 'loading';
    findShadows(document);
  }

  core.wrap(Element.prototype, 'attachShadow', (real) => {
    const root = real() as ShadowRoot;
    addShadow(root);
    return root;
  });
  core.listen('DOMContentLoaded', observe);
  core.on('meeting', observe);
  core.on('removal', () => observer.disconnect());

  return {
    onMutations,
    flush() {
      const records = observer.takeRecords();
      if (records.length > 0) tell(records);
    },
    roots() {
      if (shadows.length === 0) return [document];
      shadows = shadows.filter((shadow) => shadow.deref());
      return [document, ...shadows.flatMap((shadow) => shadow.deref() ?? []).filter((root) => root.isConnected)];
    },
  };
}
