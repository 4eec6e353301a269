// The scripts that Node sends to the watcher in a document.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Page } from '@playwright/test';
import { type Arrival, type Query, SELECTORS_NAME, WATCHER_NAME } from '../page/watcher/protocol';
import { selectorsSource } from '../playwright/selector-engines';

const WATCHER = `globalThis[Symbol.for('${WATCHER_NAME}')]`;

/** A page may declare its own `Map`, and zone.js replaces `Promise`. So our scripts bind the browser's when they start. */
const withBuiltins = (body: string): string =>
  `(({ Map, Set, WeakMap, WeakSet, Node, Element, MutationObserver }, Promise) => { ${body} })(globalThis, (async () => {})().constructor)`;

let bundle: string | undefined;

/** Adds a query, and the watcher if the document has none. Its result is a `Receipt`. */
export function addScript(id: number, query: Query, arrival: Arrival): string {
  bundle ??= readFileSync(path.join(__dirname, '../page/watcher.bundle.js'), 'utf8');
  return withBuiltins(`
    if (!${WATCHER}) { ${bundle} }
    return ${WATCHER}.add(${id}, ${JSON.stringify(query)}, '${arrival}');`);
}

/** Its result is a `Receipt`, or `undefined` in a document that lacks the query. */
export const collectScript = (id: number, isFinal: boolean): string => `${WATCHER}?.collect(${id}, ${isFinal})`;

export const removeScript = (id: number): string => `${WATCHER}?.remove(${id})`;

export const selectorsScript = (page: Page): string =>
  withBuiltins(
    `Object.defineProperty(globalThis, Symbol.for('${SELECTORS_NAME}'), { configurable: true, value: ${selectorsSource(page)} });`,
  );
