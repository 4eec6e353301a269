import type { CookieNote } from '../page/cookie-header';
import { clock } from './clock';
import { engine } from './engine';
import { agentOf, isDocument, setup } from './environment';
import { on } from './events';
import { keepTargetsFindable } from './named-targets';
import { listen, wrapGetter } from './patches';
import type { Reading } from './protocol';
import { type HandedReading, readingAfterNavigation, readingToHandOver } from './running/hand-over';
import { state } from './state';
import { runner } from './stopped/run';
import { work } from './work';

/** What a document leaves for the next one. */
interface HandOver {
  readonly now: number;
  readonly cookies: CookieNote[];
  readonly reading?: HandedReading;
}

let restoreOwnName = (): void => {};

/** Removes the hand-over from `window.name`, if the page has named the window. */
export const restoreName = (): void => restoreOwnName();

/** Passes the time and unreported cookies to the next document, as Node may be too late. Returns what this one got. */
export function handOver(): { now: number; reading?: Reading } {
  const PREFIX = /^playwright-timers:([\w-]+):([^:]*):/;
  if (!isDocument) return { now: 0 };
  const nameProperty = Object.getOwnPropertyDescriptor(window, 'name');
  let isNameHidden = false;
  const wholeName = (): string => String(nameProperty?.get?.call(window) ?? window.name);

  /** Only `window.name` survives a navigation to any origin. The name is restored before any of the page's scripts runs. */
  function takeFromName(): HandOver | undefined {
    const [prefix, id, text] = PREFIX.exec(wholeName()) ?? [];
    if (prefix === undefined || id !== setup.clockId) return undefined;
    window.name = wholeName().slice(prefix.length);
    const handed = JSON.parse(decodeURIComponent(text!)) as HandOver;
    state.cookies.unshift(...handed.cookies);
    return handed;
  }

  function leaveInName(): void {
    const cookies = engine.time.isRealDate() ? [] : state.cookies.map((note) => ({ ...note, isHandedOver: true }));
    const reading = readingToHandOver();
    if (!runner.isInRun && cookies.length === 0 && !reading) return;
    const handed: HandOver = { now: runner.isInRun ? clock.now : 0, cookies, reading };
    window.name = `playwright-timers:${setup.clockId}:${encodeURIComponent(JSON.stringify(handed))}:${wholeName()}`;
    // Hide the hand-over from this document, which stays if the navigation is cancelled or becomes a download.
    if (isNameHidden) return;
    isNameHidden = true;
    wrapGetter(window, 'name', (get) => String(get()).replace(PREFIX, ''));
  }

  listen('beforeunload', () => {
    work.note('navigation');
    takeFromName();
    leaveInName();
  });
  restoreOwnName = () => {
    if (wholeName().replace(PREFIX, '') !== '') takeFromName();
  };
  keepTargetsFindable();
  // Node's call may have been sent before the navigation began. If no navigation is under way, it was cancelled.
  on('node call', () => work.isLeaving() || takeFromName());
  on('removal', takeFromName);
  const handed = takeFromName();
  return {
    now: Math.max(handed?.now ?? 0, agentOf(window.opener ?? window.parent)?.now ?? 0),
    reading: handed?.reading && readingAfterNavigation(handed.reading),
  };
}
