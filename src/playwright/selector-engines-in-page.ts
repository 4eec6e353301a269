// Runs in the page. Resolves locators with Playwright's injected script, so that we find the same elements as Playwright.
import { type SelectorEngine, withRoleShortcuts } from './role-shortcuts-in-page';

interface SelectorPart {
  readonly name: string;
  readonly body: unknown;
}

/** The part of a locator that is searched in one document. */
export interface ParsedSelector {
  readonly parts: SelectorPart[];
  capture?: number;
}

type TextCache = Pick<WeakMap<Node, unknown>, 'get' | 'set'>;

interface InjectedScript {
  readonly utils: {
    isElementVisible(element: Element): boolean;
    elementText(cache: TextCache, element: Element): { normalized: string };
  };
  readonly _engines: Map<string, unknown>;
  readonly _evaluator: { _cacheText: TextCache };
  parseSelector(selector: string): ParsedSelector;
  querySelectorAll(selector: ParsedSelector, root: Node): Element[];
}

/** What `selector-engines.ts` puts in the page. */
export interface SelectorsInPage {
  load(): new (window: Window, options: object) => InjectedScript;
  readonly options: object;
  /** The engines from `selectors.register()`. */
  readonly custom: readonly (readonly [name: string, make: () => unknown])[];
}

export type SelectorEngines = ReturnType<typeof selectorEngines>;

const isControl = ({ name, body }: SelectorPart, which: string): boolean =>
  name === 'internal:control' && body === which;

function createInjectedScript(given: SelectorsInPage): InjectedScript {
  const Script = given.load();
  // These add listeners for Playwright's actions, which this copy never performs.
  for (const name of ['_setupHitTargetInterceptors', '_setupGlobalListenersRemovalDetection'])
    Reflect.set(Script.prototype as object, name, () => {});
  const injected = new Script(window, given.options);
  injected._engines.set('internal:role', withRoleShortcuts(injected._engines.get('internal:role') as SelectorEngine));
  for (const [name, make] of given.custom) injected._engines.set(name, make());
  return injected;
}

/** `name` is the key of the global symbol under which the document has its `SelectorsInPage`. */
export function selectorEngines(name: string) {
  const injected = createInjectedScript(Reflect.get(globalThis, Symbol.for(name)) as SelectorsInPage);
  let texts = new WeakMap<Node, unknown>();
  // Playwright reads the text of every element anew for each query, which is most of what a text locator costs.
  const cache = {
    get: (node: Node) => texts.get(node),
    set: (node: Node, text: unknown) => texts.set(node, text),
    clear() {},
  };
  injected._evaluator._cacheText = cache;

  function forgetWithin(node: Node): void {
    texts.delete(node);
    if (node instanceof Element && node.shadowRoot) forgetWithin(node.shadowRoot);
    for (let child = node.firstChild; child; child = child.nextSibling) forgetWithin(child);
  }

  return {
    /** Splits a selector at each point where it enters a frame. */
    parse(selector: string): { parts: ParsedSelector[]; searchesAllFrames: boolean } {
      const { parts: all, capture } = injected.parseSelector(selector);
      const parts: ParsedSelector[] = [{ parts: [] }];
      for (const [index, part] of all.entries()) {
        if (index === capture) parts.at(-1)!.capture = parts.at(-1)!.parts.length;
        if (isControl(part, 'enter-frame')) parts.push({ parts: [] });
        else if (!isControl(part, 'any-frame')) parts.at(-1)!.parts.push(part);
      }
      return { parts, searchesAllFrames: isControl(all[0]!, 'any-frame') };
    },
    query: (selector: ParsedSelector): Element[] => injected.querySelectorAll(selector, document),
    isVisible: (element: Element): boolean => injected.utils.isElementVisible(element),
    /** The element's text, as `toHaveText` reads it. */
    textOf: (element: Element): string => injected.utils.elementText(cache, element).normalized,
    /** Texts are cached between queries, so each mutation must be passed here. */
    forgetChanged(records: readonly MutationRecord[]): void {
      for (const { target, addedNodes, attributeName } of records) {
        if (attributeName && !(target instanceof HTMLInputElement)) continue;
        for (let node: Node | null = target; node; node = node instanceof ShadowRoot ? node.host : node.parentNode)
          texts.delete(node);
        // A node may have changed while it was out of the document.
        for (const node of addedNodes) forgetWithin(node);
      }
    },
    forgetAll: () => void (texts = new WeakMap()),
  };
}
