// Nothing public resolves a locator inside the page, or before a document's first script. So the recording script
// gets its own copy of Playwright's injected script, from the installed package.
import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { type Locator, type Page, selectors } from '@playwright/test';
import { unsupported } from './channel';
import { browserNameOf } from './contexts';
import { loadedPlaywrightFiles } from './loaded-files';

const MARK = 'var InjectedScript = class';
let injectedScript: string | undefined;

/** Playwright has the script as a string on one line, in a file of its own or in its bundle. */
function findInjectedScript(): string {
  const files = loadedPlaywrightFiles().filter(({ file }) => /(injectedScriptSource|coreBundle)\.js$/.test(file));
  for (const { file } of files) {
    const text = readFileSync(file, 'utf8');
    const at = text.indexOf(MARK);
    if (at < 0) continue;
    const line = text.slice(text.lastIndexOf('\n', at) + 1, text.indexOf('\n', at));
    const source: unknown = runInNewContext(line.slice(line.indexOf('=') + 1));
    if (typeof source === 'string' && source.includes(MARK)) return source;
  }
  throw unsupported('InjectedScript');
}

/** An expression for a `SelectorsInPage`. The injected script runs only when it is loaded. */
export function selectorsSource(page: Page): string {
  injectedScript ??= findInjectedScript();
  const options = { sdkLanguage: 'javascript', browserName: browserNameOf(page.context()), customEngines: [] };
  const { _selectorEngines: engines = [] } = selectors as { _selectorEngines?: { name: string; source: string }[] };
  const custom = engines.map(({ name, source }) => `[${JSON.stringify(name)}, () => (${source})]`);
  return `{
    load() { const module = {}; ${injectedScript}\n; return module.exports.InjectedScript(); },
    options: ${JSON.stringify(options)},
    custom: [${custom.join()}],
  }`;
}

/** The locator's selector. An `aria-ref` is known only to Playwright's copy of the script, so such a locator is normalized. */
export function selectorOf(locator: Locator): string | Promise<string> {
  const { _selector: selector } = locator as { _selector?: unknown };
  if (typeof selector !== 'string') throw unsupported('Locator._selector');
  if (!/(^|>> )aria-ref=/.test(selector)) return selector;
  const { normalize } = locator as { normalize?: () => Promise<Locator> };
  if (normalize) return normalize.call(locator).then(selectorOf);
  throw new TypeError(
    `${String(locator)} cannot be watched in this version of Playwright. Use getByRole() or a similar locator.`,
  );
}

/** Whether a selector's search stays in the document where it begins. */
export const isOfOneDocument = (selector: string): boolean => !/internal:control=(enter|any)-frame/.test(selector);
