import { clock } from '../clock';
import { isDocument } from '../environment';
import { on } from '../moments';
import { listen } from '../patches';
import { state } from '../state';
import { delay } from '../timers';

/** `<meta http-equiv="refresh">` follows the clock. The browser's own cannot be stopped, so whichever is first goes. */
export function followRefresh(): void {
  const CONTENT = /^\s*(\d+)[\d.]*(?:\s*$|[\s;,]+(?:url\s*=\s*)?(["']?)(.*?)\2\s*$)/i;
  if (!isDocument) return;

  let cancel: (() => void) | undefined;
  listen('pageshow', () => {
    const meta = document.querySelector<HTMLMetaElement>('meta[http-equiv="refresh" i]');
    const [, seconds = 0, , target] = CONTENT.exec(meta?.content ?? '') ?? [];
    const url = target ? (URL.parse(target, document.baseURI)?.href ?? '') : location.href;
    // One with no delay is on its way already.
    if (Number(seconds) === 0 || !/^https?:/.test(url)) return;
    if (clock.running) return void state.unknowns.add('a refresh of the page');
    const refresh = (): void => (url === location.href ? location.reload() : location.replace(url));
    cancel = delay(1000 * Number(seconds), refresh);
  });
  listen('beforeunload', () => cancel?.());
  on('removal', () => cancel?.());
}
