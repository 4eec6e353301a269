import type { Locator } from '@playwright/test';
import { quietly } from '../playwright/internals';
import { LIMITS } from '../time/limits';
import { orGiveUp } from '../time/natives';
import type { Time } from '../time/time';
import { MutationLog } from './mutation-log';
import type { PageSide } from './page-side';

/** A state to wait for, and until when. */
export interface Awaited {
  readonly locator: Locator;
  readonly visible: boolean;
  readonly deadline: number;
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
  deadline: number,
  look: () => Promise<boolean>,
): Promise<{ last: Promise<boolean> }> {
  let last = Promise.resolve(false);
  let end: () => void;
  const until = new Promise<void>((resolve) => (end = resolve));
  const observe = (): Promise<void> => (last = look()).then((found) => (found ? end() : undefined), end);
  await time.wait({ deadline, until, observer: { watches: 'page', look: observe } });
  return { last };
}

/** Moves virtual time until the state is reached, and gives that time. Gives `undefined` if it never is. */
export async function whenOnFakeClock(time: Time, pages: PageSide, awaited: Awaited): Promise<number | undefined> {
  const { locator, visible, deadline } = awaited;
  const look = async (): Promise<boolean> => (await pages.documents.ask(locator, () => isVisible(locator))) === visible;
  const { last } = await waitFor(time, deadline, look);
  return (await last) ? time.now() : undefined;
}

/** Waits until the state is reached, and gives the time of the change. Gives `undefined` if it never is. */
export async function whenOnRealClock(time: Time, awaited: Awaited): Promise<number | undefined> {
  const { locator, visible, deadline } = awaited;
  const start = time.now();
  const log = new MutationLog(locator.page(), time);
  let missedAt: number | undefined;
  let foundAt: number | undefined;
  const look = async (): Promise<boolean> => {
    const askedAt = time.now();
    if ((await quietly(locator.page(), () => isVisible(locator))) === visible) foundAt ??= time.now();
    else missedAt = askedAt;
    return foundAt !== undefined;
  };

  let changes: number[];
  try {
    const { last } = await waitFor(time, deadline, look);
    // The last look may have begun before the deadline.
    await orGiveUp(
      last.then(async (found) => found || (await look())),
      LIMITS.lastLookMs,
    );
  } finally {
    changes = (await orGiveUp(log.finish(), LIMITS.lastLookMs)) ?? [];
  }
  if (foundAt === undefined) return undefined;
  const change = changes.findLast((at) => at >= (missedAt ?? start) - SKEW_MS && at <= foundAt!);
  // A state that the first look found, with no change before it, was there from the start.
  return Math.max(start, change ?? (missedAt === undefined ? start : foundAt));
}
