/** The globals in lower case that the scripts for pages use after their start, and that a page can declare again. */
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
 * Binds the built-ins that a bundle names to what they are at its start, since a page may declare a `Map` or an `origin`
 * of its own. Every capitalized word of the bundle counts as a name, so that no list of classes has to be kept.
 * `Promise` comes from an async function, since zone.js may have replaced the global already.
 */
export function withOwnBuiltIns(bundle: string): string {
  const names = new Set([...(bundle.match(/(?<![\w$])[A-Z][a-zA-Z\d]{2,}(?![\w$])/g) ?? []), ...LOWER_CASE]);
  for (const given of ['Promise', 'SETUP']) names.delete(given);
  return `{ const { ${[...names].join()} } = globalThis, Promise = (async () => {})().constructor; ${bundle} }`;
}

/** The source that gives the global under the symbol with this name. It does without `Symbol`, which a page may declare again. */
export const globalUnderSymbol = (name: string): string =>
  `globalThis[Object.getOwnPropertySymbols(globalThis).find((key) => key.description === '${name}')]`;
