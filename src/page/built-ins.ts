/** The lower-case globals that our page scripts use after they start, and that a page can redeclare. */
const LOWER_CASE = [
  'addEventListener',
  'console',
  'decodeURIComponent',
  'encodeURIComponent',
  'getComputedStyle',
  'navigation',
  'navigator',
  'origin',
  'parseInt',
  'performance',
  'removeEventListener',
  'structuredClone',
];

/**
 * Binds the built-ins that a bundle uses to their values at its start, since a page may declare its own `Map` or
 * `origin`. Every capitalized word of the bundle counts as a name, so that no list of classes has to be kept. `Promise`
 * comes from an async function, since zone.js may have replaced the global already.
 */
export function withOwnBuiltIns(bundle: string): string {
  const names = new Set([...(bundle.match(/(?<![\w$])[A-Z][a-zA-Z\d]{2,}(?![\w$])/g) ?? []), ...LOWER_CASE]);
  for (const given of ['Promise', 'SETUP']) names.delete(given);
  return `{ const { ${[...names].join()} } = globalThis, Promise = (async () => {})().constructor; ${bundle} }`;
}

/** An expression for the global whose key is the symbol with this name. It avoids `Symbol`, which a page may redeclare. */
export const globalUnderSymbol = (name: string): string =>
  `globalThis[Object.getOwnPropertySymbols(globalThis).find((key) => key.description === '${name}')]`;
