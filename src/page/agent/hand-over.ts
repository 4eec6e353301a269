import type { CookieNote } from '../cookie-header';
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
interface Handed {
  readonly now: number;
  readonly cookies: CookieNote[];
  readonly reading?: HandedReading;
}

let restoreOwnName = (): void => {};

/** Takes what is being handed over out of the window's name, if the page has given the window a name. */
export const restoreName = (): void => restoreOwnName();

/** Passes the time and unreported cookies to the next document, as Node may be too late. Gives the time that was passed. */
export function handOver(): { now: number; reading?: Reading } {
  const PREFIX = /^playwright-timers:([\w-]+):([^:]*):/;
  if (!isDocument) return { now: 0 };
  const nameProperty = Object.getOwnPropertyDescriptor(window, 'name');
  let isNameHidden = false;
  const wholeName = (): string => String(nameProperty?.get?.call(window) ?? window.name);

  /** `window.name` is the one thing that can outlive a navigation to any origin. It is put back before any script runs. */
  function takeFromName(): Handed | undefined {
    const [prefix, id, text] = PREFIX.exec(wholeName()) ?? [];
    if (prefix === undefined || id !== setup.clockId) return undefined;
    window.name = wholeName().slice(prefix.length);
    const handed = JSON.parse(decodeURIComponent(text!)) as Handed;
    state.cookies.unshift(...handed.cookies);
    return handed;
  }

  function leaveInName(): void {
    const cookies = engine.time.isRealDate() ? [] : state.cookies.map((note) => ({ ...note, isHandedOver: true }));
    const reading = readingToHandOver();
    if (!runner.isInRun && cookies.length === 0 && !reading) return;
    const handed: Handed = { now: runner.isInRun ? clock.now : 0, cookies, reading };
    window.name = `playwright-timers:${setup.clockId}:${encodeURIComponent(JSON.stringify(handed))}:${wholeName()}`;
    // The navigation may come to nothing, as a download does.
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
  // A question from Node may have crossed the start of the navigation.
  on('node call', () => work.isLeaving() || takeFromName());
  on('removal', takeFromName);
  const handed = takeFromName();
  return {
    now: Math.max(handed?.now ?? 0, agentOf(window.opener ?? window.parent)?.now ?? 0),
    reading: handed?.reading && readingAfterNavigation(handed.reading),
  };
}
