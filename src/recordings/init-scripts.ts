import type { Page } from '@playwright/test';
import type { Script } from '../page/standby';
import type { Query } from '../page/watcher/protocol';
import { quietly } from '../playwright/channel';
import type { Target } from './targets';
import { addScript, removeScript, selectorsScript } from './watcher-scripts';

/** The selector engines stay with a page, for all later queries. */
const pagesWithSelectors = new WeakSet<Target>();

/** Runs a query in future documents. Returns a promise for when the scripts are added, and a function to remove them. */
export function addInitScripts(
  target: Target,
  id: number,
  query: Query,
  onlyMainFrames: boolean,
): { added: Promise<unknown>; remove: () => Promise<void> } {
  const add = (source: string): Promise<Script> => quietly(target, () => target.addInitScript(source));
  const needsSelectors = query.kind === 'locator' && !pagesWithSelectors.has(target);
  const selectors = needsSelectors ? add(selectorsScript(target as Page)) : undefined;
  if (needsSelectors) pagesWithSelectors.add(target);
  const script = add(`if (${!onlyMainFrames} || self === top) ${addScript(id, query, 'init script')}`);
  const added = Promise.all([selectors, script]);
  // The caller does not wait for a page that is navigating, which may close before it answers.
  added.catch(() => {});
  return {
    added,
    async remove() {
      const handle = await script;
      // Older versions of Playwright cannot remove an init script.
      await (handle?.dispose ? quietly(target, () => handle.dispose!()) : add(removeScript(id)));
    },
  };
}
