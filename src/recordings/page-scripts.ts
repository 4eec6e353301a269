// The source text of the calls that Node makes to the recording script in a document.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Page } from '@playwright/test';
import { globalUnderSymbol, withOwnBuiltIns } from '../page/built-ins';
import type { Script } from '../page/scripts';
import { type Query, type QueryArrival, SELECTORS_NAME, SCRIPT_NAME } from './in-page/protocol';
import { quietly } from '../playwright/channel';
import { selectorsSource } from '../playwright/selector-engines';
import type { Target, Topic } from './targets';

const RECORDING_SCRIPT = globalUnderSymbol(SCRIPT_NAME);

let bundle: string | undefined;

/** Adds a query, and installs the recording script if the document has none. Evaluates to a `Receipt`. */
export function addScript(id: number, query: Query, arrival: QueryArrival): string {
  bundle ??= withOwnBuiltIns(readFileSync(path.join(__dirname, 'in-page.bundle.js'), 'utf8'));
  return `(() => { if (!${RECORDING_SCRIPT}) ${bundle} return ${RECORDING_SCRIPT}.add(${id}, ${JSON.stringify(query)}, '${arrival}'); })()`;
}

/** Evaluates to a `Receipt`, or to `undefined` in a document that lacks the query. */
export const collectScript = (id: number, isFinal: boolean): string =>
  `${RECORDING_SCRIPT}?.collect(${id}, ${isFinal})`;

export const removeScript = (id: number): string => `${RECORDING_SCRIPT}?.remove(${id})`;

/** Installs the selector engines in a document, bound to the built-ins that a page is most likely to declare again. */
export const selectorsScript = (page: Page): string =>
  `(({ Map, Set, WeakMap, Node, Element, Symbol }) => {
    Object.defineProperty(globalThis, Symbol.for('${SELECTORS_NAME}'), { configurable: true, value: ${selectorsSource(page)} });
  })(globalThis)`;

/** The script with the selector engines is added to a page once, and serves all later queries. */
const pagesWithSelectors = new WeakSet<Target>();

/** Runs a query in future documents. Returns a promise for when the scripts are added, and a function to remove them. */
export function addInitScripts(id: number, topic: Topic): { added: Promise<unknown>; remove: () => Promise<void> } {
  const { target, query, isOfMainFrame } = topic;
  const add = (source: string): Promise<Script> => quietly(target, () => target.addInitScript(source));
  const needsSelectors = query.kind === 'locator' && !pagesWithSelectors.has(target);
  const selectors = needsSelectors ? add(selectorsScript(target as Page)) : undefined;
  if (needsSelectors) pagesWithSelectors.add(target);
  const script = add(`if (${!isOfMainFrame} || self === top) ${addScript(id, query, 'init script')}`);
  const added = Promise.all([selectors, script]);
  // The caller does not await this if the page is navigating, and the page may close before it answers.
  added.catch(() => {});
  async function remove(): Promise<void> {
    const handle = await script;
    // Older versions of Playwright cannot remove an init script.
    await (handle?.dispose ? quietly(target, () => handle.dispose!()) : add(removeScript(id)));
  }
  return { added, remove };
}
