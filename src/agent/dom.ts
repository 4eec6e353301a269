// Observes the document and its shadow roots, with one `MutationObserver` for the whole agent.
import { isDocument } from './environment';
import { on } from './events';
import { afterCall, listen } from './patches';

const EVERYTHING = { subtree: true, childList: true, attributes: true, characterData: true };
const listeners: ((records: MutationRecord[]) => void)[] = [];
const known = new WeakSet<ShadowRoot>();
let shadows: WeakRef<ShadowRoot>[] = [];
let observed: Document | undefined;
let hasFoundParsed = false;

const notify = (records: MutationRecord[]): void => listeners.forEach((listener) => listener(records));
const observer = isDocument ? new MutationObserver(notify) : undefined;

function addShadow(root: ShadowRoot): void {
  if (known.has(root)) return;
  known.add(root);
  shadows.push(new WeakRef(root));
  observer!.observe(root, EVERYTHING);
}

/** Finds the shadow roots that the parser has made, or that are older than the agent. */
function findShadows(root: Document | ShadowRoot): void {
  for (const { shadowRoot } of root.querySelectorAll('*')) {
    if (!shadowRoot) continue;
    addShadow(shadowRoot);
    findShadows(shadowRoot);
  }
}

function observe(): void {
  // A popup or frame may keep its window, and so its agent, when a real document replaces the blank one.
  if (observed !== document) observer!.observe((observed = document), EVERYTHING);
  else if (hasFoundParsed) return;
  hasFoundParsed = document.readyState !== 'loading';
  findShadows(document);
}

if (observer) {
  afterCall(Element.prototype, 'attachShadow', addShadow);
  listen('DOMContentLoaded', () => observed && observe());
  on('node call', observe);
  on('removal', () => observer.disconnect());
}

export const dom = {
  /** Starts observing. Otherwise that happens at Node's first call. */
  observe,
  onMutations: (listener: (records: MutationRecord[]) => void): void => void listeners.push(listener),
  /** Passes the pending mutations to the listeners. */
  flush(): void {
    const records = observer?.takeRecords() ?? [];
    if (records.length > 0) notify(records);
  },
  /** The elements that a record has added, with their descendants, that match `selector`. */
  findAdded({ addedNodes }: MutationRecord, selector: string): Element[] {
    const found: Element[] = [];
    // This runs for every node that a page adds, and an index is several times as fast as the list's iterator.
    for (let index = 0, { length } = addedNodes; index < length; index++) {
      const node = addedNodes[index];
      if (!(node instanceof Element)) continue;
      if (node.matches(selector)) found.push(node);
      if (node.firstElementChild) for (const each of node.querySelectorAll(selector)) found.push(each);
    }
    return found;
  },
  findAll: (selector: string): Element[] => dom.roots().flatMap((root) => [...root.querySelectorAll(selector)]),
  roots(): (Document | ShadowRoot)[] {
    if (shadows.length === 0) return [document];
    shadows = shadows.filter((shadow) => shadow.deref());
    return [document, ...shadows.flatMap((shadow) => shadow.deref() ?? []).filter((root) => root.isConnected)];
  },
};
