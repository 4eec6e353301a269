import type { Locator } from '@playwright/test';
import { entersFrame, frameOfLocator, quietly } from '../playwright/channel';
import { LIMITS } from '../time/limits';
import { orGiveUp } from '../time/natives';
import type { Absence, Time, Waited } from '../time/time';
import { isFrame, nameOf } from './documents';
import { MutationLog } from './mutation-log';
import type { Pages } from './pages';

/** A state to wait for, and until when. */
export interface Awaited {
  readonly locator: Locator;
  readonly visible: boolean;
  readonly deadline: number;
  readonly absence: Absence | undefined;
}

/** What came of the wait. */
export interface Sighting {
  /** When the state was reached, if it was. */
  readonly at: number | undefined;
  /** Why the state may have been reached before that, unseen. */
  readonly blindness?: string | undefined;
  readonly unfinished?: readonly string[] | undefined;
}

/** The page's clock and Node's are matched over a round trip, so a change may seem this much too early. */
const SKEW_MS = 2;
const DOCUMENT_CHANGED = /context was destroyed|frame was detached|Cannot find context/i;

/** Gives `undefined` when the document went away under the question. */
async function isVisible(locator: Locator): Promise<boolean | undefined> {
  try {
    return await locator.isVisible();
  } catch (error) {
    if (DOCUMENT_CHANGED.test(String(error))) return undefined;
    throw error;
  }
}

/** Waits until `look` gives true, and throws what it throws. */
async function waitFor(
  time: Time,
  { deadline, absence }: Awaited,
  look: () => Promise<boolean>,
): Promise<Waited & { last: Promise<boolean> }> {
  let last = Promise.resolve(false);
  let end: () => void;
  const until = new Promise<void>((resolve) => (end = resolve));
  const observe = (): Promise<void> => (last = look()).then((found) => (found ? end() : undefined), end);
  const waited = await time.wait({ deadline, absence, until, observer: { watches: 'page', look: observe } });
  return { ...waited, last };
}

/** A frame that the clock came too late for has real timers, which virtual time says nothing of. */
function checkMissedFrames(pages: Pages, locator: Locator): void {
  const missed = [...pages.reports.byRealm].flatMap(([realm, { lateArrival }]) =>
    lateArrival === 'missed' ? realm : [],
  );
  const culprit = missed
    .filter(isFrame)
    .find((frame) => frame.page() === locator.page() && (entersFrame(locator) || frame === frameOfLocator(locator)));
  if (!culprit) return;
  throw new Error(
    `The ${nameOf(culprit)} ran scripts before the fake clock could reach it, as a sandboxed srcdoc frame does. ` +
      'Its timers may be real, so moving time cannot show that nothing happens there. Load the frame from a URL, ' +
      'or use fakeClock: { page: false }.',
  );
}

/** Moves virtual time until the state is reached. */
export async function whenOnFakeClock(time: Time, pages: Pages, awaited: Awaited): Promise<Sighting> {
  const { locator, visible } = awaited;
  let blindSince: number | undefined;
  let blindness: string | undefined;
  pages.reports.knownUntil = -Infinity;
  const endBlindSpell = (): void => {
    if (blindSince !== undefined && time.now() > blindSince && time.now() >= pages.reports.knownUntil) {
      blindness = 'the page was between two documents';
    }
  };
  const look = async (): Promise<boolean> => {
    const state = await pages.documents.ask(locator, () => isVisible(locator));
    endBlindSpell();
    const isBlind = state === undefined && pages.traffic.isBetweenDocuments(locator.page());
    blindSince = isBlind ? (blindSince ?? time.now()) : undefined;
    return state === visible;
  };
  const { last, unfinished } = await waitFor(time, awaited, look);
  if (await last) return { at: time.now() };
  endBlindSpell();
  if (awaited.absence) checkMissedFrames(pages, locator);
  return { at: undefined, blindness, unfinished };
}

/** Waits until the state is reached, and gives the time of the change. */
export async function whenOnRealClock(time: Time, awaited: Awaited): Promise<Sighting> {
  const { locator, visible, deadline } = awaited;
  const start = time.now();
  const log = new MutationLog(locator.page(), time);
  let missedAt: number | undefined;
  let foundAt: number | undefined;
  const look = async (): Promise<boolean> => {
    const askedAt = time.now();
    const state = await quietly(locator.page(), () => isVisible(locator));
    if (state === visible) foundAt ??= time.now();
    else if (state !== undefined) missedAt = askedAt;
    return foundAt !== undefined;
  };

  let changes: number[] | undefined;
  try {
    const { last } = await waitFor(time, awaited, look);
    // The last look may have begun before the deadline.
    await orGiveUp(
      last.then(async (found) => found || (await look())),
      LIMITS.stuckMs,
    );
  } finally {
    changes = await orGiveUp(log.finish(), LIMITS.stuckMs);
  }
  const { startedAt = Infinity } = log;
  const seenFrom = startedAt - start > LIMITS.promptAnswerMs ? startedAt : start;
  const isUnanswered =
    seenFrom > deadline || (foundAt === undefined && (missedAt ?? -Infinity) < deadline - LIMITS.promptAnswerMs);
  const blindness = isUnanswered ? 'the page gave no answer, being blocked or between two documents' : undefined;
  if (foundAt === undefined) return { at: undefined, blindness };
  const change = changes?.findLast((at) => at >= (missedAt ?? seenFrom) - SKEW_MS && at <= foundAt!);
  // A state that the first look found, with no change before it in the same document, was there from the start.
  const wasThere = missedAt === undefined && (!!changes || foundAt - seenFrom <= LIMITS.promptAnswerMs);
  return { at: Math.max(start, change ?? (wasThere ? Math.min(seenFrom, foundAt) : foundAt)), blindness };
}
