import type { CookieNote } from '../page/cookie-header';
import { clock, engine } from './clock';
import { agentOf, isDocument, readerOf, setup } from './environment';
import { on } from './events';
import { beforeCall, listen, listenForClicks, wrap, wrapGetter } from './patches';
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

/** Removes the hand-over from `window.name`, if the page has named the window. */
export let restoreName = (): void => {};

/**
 * The browser finds the target of a link, a form or `open()` by `window.name`, which contains the hand-over during a
 * navigation. So the target's name is restored first. The next navigation hands over again.
 */
function keepTargetsFindable(): void {
  const popups = new Set<Window>();
  const [readOpener, readParent] = [readerOf('opener'), readerOf('parent')];

  function restoreNamed(target: string | null): void {
    const name = target || document.querySelector<HTMLBaseElement>('base[target]')?.target;
    if (!name || name.startsWith('_')) return;
    const windows = [window, top, readParent(), readOpener() as Window | null, ...popups];
    const related = new Set(windows.filter((each) => !!each));
    for (const each of related) {
      for (let index = 0; index < each.length; index++) if (each[index]) related.add(each[index]!);
      const agent = agentOf(each);
      if (agent && each.name === name) agent.restoreName();
    }
  }

  const onClick = (node: unknown): unknown =>
    node instanceof Element && node.hasAttribute('href') && restoreNamed(node.getAttribute('target'));
  listenForClicks(onClick);
  listen('submit', ({ target, submitter }: SubmitEvent) =>
    restoreNamed(submitter?.getAttribute('formtarget') ?? (target as Element).getAttribute?.('target')),
  );
  beforeCall(HTMLFormElement.prototype, 'submit', (form: Element) => restoreNamed(form.getAttribute('target')));
  wrap(window, 'open', (open, _self, [, target = '_blank']: unknown[]) => {
    restoreNamed(String(target));
    const popup = open() as Window | null;
    if (popup) popups.add(popup);
    return popup;
  });
}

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
  restoreName = () => {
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
