import type { CookieNote } from '../cookie-header';
import { clock } from './clock';
import { agentOf, isDocument, real, setup } from './environment';
import { on } from './events';
import { keepTargetsFindable } from './named-targets';
import { listen, wrapAccessor } from './patches';
import type { Reading } from './protocol';
import { state } from './state';
import { runner } from './stopped/run';
import { work } from './work';

/** What a document leaves for the next one. */
interface Handed {
  readonly now: number;
  readonly cookies: CookieNote[];
  /** After a skip. Chromium may keep a new init script back until the next document has started. */
  readonly running?: { readonly reading: Reading; readonly now: number; readonly realDate: number };
}

/** A navigation that took as long as the lead may have waited for real time to catch up. Node corrects a wrong guess. */
function readingAfter({ reading, now, realDate }: NonNullable<Handed['running']>): Reading {
  const pace = { ...reading.pace!, isUnconfirmed: false };
  const hasCaughtUp = real.dateNow() - realDate >= pace.lead;
  return { ...reading, pace: hasCaughtUp ? { ...pace, shift: pace.shift - pace.lead, floor: now, lead: 0 } : pace };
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
    const cookies = clock.isRealDate() ? [] : state.cookies.map((note) => ({ ...note, isHandedOver: true }));
    // Playwright finds a frame by the name that it has at a navigation. Its init scripts are not kept back.
    const hasNewPace = !!clock.running && window === top && clock.reading.dateVersion !== setup.reading.dateVersion;
    if (!runner.isInRun && cookies.length === 0 && !hasNewPace) return;
    const running = hasNewPace ? { reading: clock.reading, now: clock.now, realDate: real.dateNow() } : undefined;
    const handed: Handed = { now: runner.isInRun ? clock.now : 0, cookies, running };
    window.name = `playwright-timers:${setup.clockId}:${encodeURIComponent(JSON.stringify(handed))}:${wholeName()}`;
    // The navigation may come to nothing, as a download does.
    if (isNameHidden) return;
    isNameHidden = true;
    wrapAccessor(window, 'name', { get: (get) => String(get()).replace(PREFIX, '') });
  }

  /** What was kept back for Node would be lost with the document. */
  function stopDelaying(): void {
    clock.nodeNow = clock.now;
    work.release();
  }

  /** Where the name is lost on the way to another origin, a script's navigation waits for Node, as its requests do. */
  function delayNavigation(event: NavigateEvent): void {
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
    navigation.addEventListener('navigate', delayNavigation);
    on('removal', () => navigation.removeEventListener('navigate', delayNavigation));
  }
  listen('beforeunload', () => {
    stopDelaying();
    work.note('navigation');
    takeFromName();
    leaveInName();
  });
  restoreOwnName = () => {
    if (wholeName().replace(PREFIX, '') !== '') takeFromName();
  };
  keepTargetsFindable();
  listen('pagehide', stopDelaying);
  // A question from Node may have crossed the start of the navigation.
  on('node call', () => work.begun(false) === 'navigation' || takeFromName());
  on('removal', takeFromName);
  const handed = takeFromName();
  return {
    now: Math.max(handed?.now ?? 0, agentOf(window.opener ?? window.parent)?.now ?? 0),
    reading: handed?.running && readingAfter(handed.running),
  };
}
