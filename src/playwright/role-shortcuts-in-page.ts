// Runs in the page. The recording script repeats a query after each change, so Playwright's role engine is spared
// the work that cannot change its result. Playwright still decides what matches.

export interface SelectorEngine {
  queryAll(root: Node, body: unknown): Element[];
}

/** The only roles that these common elements have without a `role` attribute. Any other element may have any role. */
const ROLES_BY_TAG: Record<string, readonly string[]> = {
  a: ['link'],
  button: ['button'],
  div: [],
  li: ['listitem'],
  option: ['option'],
  p: ['paragraph'],
  span: [],
  td: ['cell', 'gridcell'],
  tr: ['row'],
};

/** Any element may have one of these roles by default, or inherit it. */
const ROLES_OF_ANY_TAG = ['generic', 'none', 'presentation'];

/** Replaces the document for the role engine, and lists only shadow hosts and the elements that may have `role`. */
function narrowedDocument(role: string): Node {
  const ruledOut = new Set(Object.keys(ROLES_BY_TAG).filter((tag) => !ROLES_BY_TAG[tag]!.includes(role)));
  const candidates: Element[] = [];
  const all = document.querySelectorAll('*');
  for (let index = 0, { length } = all; index < length; index++) {
    const element = all[index]!;
    if (!ruledOut.has(element.localName) || element.shadowRoot || element.hasAttribute('role'))
      candidates.push(element);
  }
  return { querySelectorAll: () => candidates } as unknown as Node;
}

/**
 * After each change, reading a control's `labels` makes the browser search the whole document. This skips the search
 * for a control that no label points to. Returns the function that restores the browser's getters.
 */
function skipSearchForLabels(): () => void {
  const labelled = new Set<unknown>(Array.from(document.querySelectorAll('label'), ({ control }) => control));
  const controls = [HTMLButtonElement, HTMLInputElement, HTMLSelectElement, HTMLTextAreaElement];
  const restores = controls.map(({ prototype }) => {
    const original = Object.getOwnPropertyDescriptor(prototype, 'labels');
    if (!original?.get) return () => {};
    Reflect.defineProperty(prototype, 'labels', {
      get(this: Element): unknown {
        return labelled.has(this) || this.getRootNode() !== document ? original.get!.call(this) : [];
      },
    });
    return () => void Reflect.defineProperty(prototype, 'labels', original);
  });
  return () => restores.forEach((restore) => restore());
}

/** Finds the same elements as `engine`, in the same order. Only a search of the whole document is made faster. */
export function withRoleShortcuts(engine: SelectorEngine): SelectorEngine {
  return {
    queryAll(root, body) {
      const role = /^[a-z]+(?=\[|$)/.exec(String(body))?.[0];
      if (root !== document || !role) return engine.queryAll(root, body);
      const restore = skipSearchForLabels();
      try {
        return engine.queryAll(ROLES_OF_ANY_TAG.includes(role) ? root : narrowedDocument(role), body);
      } finally {
        restore();
      }
    },
  };
}
