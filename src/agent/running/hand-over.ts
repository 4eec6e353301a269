// How the running clock passes from one document to the next, and from one test to the next.
import { clock } from '../clock';
import { agentOf, isDocument, real, setup } from '../environment';
import { setHiddenAt } from '../page-visibility';
import type { Reading, Setup } from '../protocol';
import { state } from '../state';
import { isRunningClock } from './clock';
import { restartAt } from './engine';

/** Left for the next document after a jump, since Chromium may deliver a new init script only after that has started. */
export interface HandedReading {
  readonly reading: Reading;
  readonly now: number;
  readonly realDate: number;
}

/** Child frames hand nothing over: Playwright finds a frame by its name at a navigation, and their init scripts are not late. */
export function readingToHandOver(): HandedReading | undefined {
  const hasNewOffset = isRunningClock() && window === top && clock.reading.dateVersion !== setup.reading.dateVersion;
  return hasNewOffset ? { reading: clock.reading, now: clock.now, realDate: real.dateNow() } : undefined;
}

/** A navigation that took as long as the lead may have waited for real time to catch up. Node corrects a wrong guess. */
export function readingAfterNavigation({ reading, now, realDate }: HandedReading): Reading {
  const offset = { ...reading.offset!, isUnconfirmed: false };
  const hasCaughtUp = real.dateNow() - realDate >= offset.lead;
  return {
    ...reading,
    offset: hasCaughtUp ? { ...offset, shift: offset.shift - offset.lead, floor: now, lead: 0 } : offset,
  };
}

/** The opener or parent may know of a jump that this document's init script does not. */
export function newerReadingOfCreator(): Reading | undefined {
  const reading = isDocument ? agentOf(window.opener ?? window.parent)?.reading : undefined;
  return reading?.offset && reading.dateVersion > clock.reading.dateVersion ? reading : undefined;
}

export function joinNextTest(next: Setup): boolean {
  if (!isRunningClock() || !next.reading.offset || !!next.latency !== !!setup.latency) return false;
  // The earlier test may have ended while this document was blocked, and so could not show it.
  setHiddenAt(null, true);
  const [origin, { dateAhead }] = [clock.origin, setup];
  Object.assign(setup, { ...next, arrival: setup.arrival });
  clock.reading = next.reading;
  state.advancedAloneTo = 0;
  restartAt(next.reading);
  // A document that has run scripts keeps its time origin.
  if (next.arrival === 'first') clock.firstOffset = next.reading.epochOffset;
  else clock.firstOffset = clock.firstOffset + origin - clock.origin + dateAhead - next.dateAhead;
  return true;
}
