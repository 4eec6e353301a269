import type { CookieNote } from '../cookie-header';
import { clock } from './clock';
import { agentOf, isDocument, setup } from './environment';
import { on } from './moments';
import { listen } from './patches';
import { runner } from './run';
import { state } from './state';
import { work } from './work';

/** Passes the time and unreported cookies to the next document, as Node may be too late. Gives the time that was passed. */
export function handOver(): number {
  const PREFIX = /^playwright-timers:([\w-]+):([^:]*):([^:]*):/;
  if (!isDocument) return 0;

  /** `window.name` is the one thing that can outlive a navigation to any origin. It is put back before any script runs. */
  function takeFromName(): number {
    const [prefix, id, now, cookies] = PREFIX.exec(window.name) ?? [];
    if (prefix === undefined || id !== setup.clockId) return 0;
    window.name = window.name.slice(prefix.length);
    state.cookies.unshift(...(JSON.parse(decodeURIComponent(cookies!)) as CookieNote[]));
    return Number(now);
  }

  /** What was kept back for Node would be lost with the document. */
  function stopKeeping(): void {
    clock.nodeNow = clock.now;
    work.release();
  }

  /** Where the name is lost on the way to another origin, a script's navigation waits for Node, as its requests do. */
  function keepBack(event: NavigateEvent): void {
    const { destination, cancelable, sourceElement, navigationType } = event;
    if (!work.isAhead() || !cancelable || sourceElement || new URL(destination.url).origin === origin) return;
    event.stopImmediatePropagation();
    event.preventDefault();
    state.keepsNavigation = true;
    work.send(() => {
      state.keepsNavigation = false;
      location[navigationType === 'replace' ? 'replace' : 'assign'](destination.url);
    });
  }

  if (setup.losesName && 'navigation' in globalThis) {
    navigation.addEventListener('navigate', keepBack);
    on('removal', () => navigation.removeEventListener('navigate', keepBack));
  }
  listen('beforeunload', () => {
    stopKeeping();
    work.note('navigation');
    takeFromName();
    const cookies = clock.isRealDate() ? [] : state.cookies.map((note) => ({ ...note, isHandedOver: true }));
    if (!runner.isRunning && cookies.length === 0) return;
    const handed = [setup.clockId, runner.isRunning ? clock.now : 0, encodeURIComponent(JSON.stringify(cookies))];
    window.name = `playwright-timers:${handed.join(':')}:${window.name}`;
  });
  listen('pagehide', stopKeeping);
  on('meeting', takeFromName);
  on('removal', takeFromName);
  return Math.max(takeFromName(), agentOf(window.opener ?? window.parent)?.now ?? 0);
}
