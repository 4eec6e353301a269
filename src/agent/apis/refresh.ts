import { LIMITS } from '../../time/limits';
import { engine } from '../clock';
import { dom } from '../dom';
import { real } from '../environment';
import { on } from '../events';
import { listen } from '../patches';
import { work } from '../work';

/**
 * `<meta http-equiv="refresh">` follows the clock, whether the parser or a script adds it. The browser's own refresh
 * cannot be cancelled, so the earlier of the real and the virtual refresh happens.
 */
export function followRefresh(): void {
  const META = 'meta[http-equiv="refresh" i]';
  const CONTENT = /^\s*(\d+)[\d.]*(?:\s*$|[\s;,]+(?:url\s*=\s*)?(["']?)(.*?)\2\s*$)/i;

  const contents = new WeakMap<Element, string>();
  let planned: { readonly seconds: number; readonly url: string; cancel?: () => void } | undefined;

  /** The delay counts from the end of the load. */
  function start(): void {
    if (!planned || planned.cancel || document.readyState !== 'complete') return;
    const { seconds, url } = planned;
    if (seconds === 0) {
      // The browser begins this refresh by itself, in a task that is yet to come.
      planned.cancel = work.hold({ what: 'a refresh of the page', url: '' });
      real.setTimeout(planned.cancel, LIMITS.uncertainResponseMs);
    } else planned.cancel = engine.scheduleRefresh(seconds, url);
  }

  /** As in Chromium, a refresh replaces an earlier one unless its delay is longer, and outlives its element. */
  function plan(meta: Element): void {
    const content = meta.matches(META) && meta.getAttribute('content');
    if (!content || contents.get(meta) === content) return;
    contents.set(meta, content);
    const [, seconds, , target] = CONTENT.exec(content) ?? [];
    if (seconds === undefined || Number(seconds) > (planned?.seconds ?? Infinity)) return;
    planned?.cancel?.();
    const url = target ? (URL.parse(target, document.baseURI)?.href ?? '') : location.href;
    planned = { seconds: Number(seconds), url };
  }

  const search = (root: Document): void => root.querySelectorAll(META).forEach(plan);

  listen('pageshow', () => (search(document), start()));
  // On the running clock, mutations are not observed until Node first calls.
  let searched: Document | undefined;
  on('node call', () => {
    if (searched !== document) search((searched = document));
    start();
  });
  dom.onMutations((records) => {
    // An added element counts even if a script has removed the element again.
    for (const record of records) {
      for (const meta of record.attributeName ? [record.target as Element] : dom.findAdded(record, META))
        if (record.target.getRootNode() === document) plan(meta);
    }
    start();
  });
  listen('beforeunload', () => planned?.cancel?.());
  on('removal', () => planned?.cancel?.());
}
