// The scripts that Node sends to the watcher in a document.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Page } from '@playwright/test';
import { globalUnderSymbol, withOwnBuiltIns } from '../page/built-ins';
import { type Arrival, type Query, SELECTORS_NAME, WATCHER_NAME } from '../page/watcher/protocol';
import { selectorsSource } from '../playwright/selector-engines';

const WATCHER = globalUnderSymbol(WATCHER_NAME);

let bundle: string | undefined;

/** Adds a query, and the watcher if the document has none. Its result is a `Receipt`. */
export function addScript(id: number, query: Query, arrival: Arrival): string {
  bundle ??= withOwnBuiltIns(readFileSync(path.join(__dirname, '../page/watcher.bundle.js'), 'utf8'));
  return `(() => { if (!${WATCHER}) ${bundle} return ${WATCHER}.add(${id}, ${JSON.stringify(query)}, '${arrival}'); })()`;
}

/** Its result is a `Receipt`, or `undefined` in a document that lacks the query. */
export const collectScript = (id: number, isFinal: boolean): string => `${WATCHER}?.collect(${id}, ${isFinal})`;

export const removeScript = (id: number): string => `${WATCHER}?.remove(${id})`;

/** Gives a document the selector engines. They bind the built-ins that a page is most likely to declare again. */
export const selectorsScript = (page: Page): string =>
  `(({ Map, Set, WeakMap, Node, Element, Symbol }) => {
    Object.defineProperty(globalThis, Symbol.for('${SELECTORS_NAME}'), { configurable: true, value: ${selectorsSource(page)} });
  })(globalThis)`;
