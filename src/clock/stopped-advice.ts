import type { Driver } from '../driver/driver';
import { formatDuration } from '../time/duration';
import { native } from '../time/natives';
import type { Adviser } from './advice';
import { USER_HOLD } from './explain';
import type { VirtualTime } from './virtual-time';

const MOST_HOLDS = 10;
/** A smaller difference between the clock's date and the real date comes from time being paused during real work. */
const NOTABLE_DATE_SHIFT_MS = 60_000;

const FOR_PAGE_TIMERS =
  "Page timers never move time by themselves. For Playwright's own waits to move it, use flow mode: " +
  "fakeClock: { mode: 'flow' }. Or call clock.runFor() or toAppearWithin(), or use page: false.";

function whatHoldsTime(driver: Driver): string[] {
  const age = (since: number): string => formatDuration(Math.round(native.now() - since));
  const busy = driver.stoppedEngine
    .statuses()
    .flatMap(({ work }) => work.filter(({ state, isTimeless }) => state === 'busy' && !isTimeless));
  return [
    ...new Set(driver.holds),
    ...(driver.runInProgress ? ['a page or a server that is running its timers'] : []),
    ...busy.map(({ what, since }) => `${what}, in flight for ${age(since)} of real time`),
  ].slice(0, MOST_HOLDS);
}

function remediesForTimeout(time: VirtualTime, isHeld: boolean, wasMoving: boolean): string[] {
  const { driver } = time;
  const hasTimers = time.upcomingOffPage().length + time.node.ticks.length > 0;
  const mayMove = driver.traits.jumpsToTimers || wasMoving;
  const realTimer = [...time.work.ledger.open].find(({ facts }) => facts.delayMs !== undefined);
  const remedies: [applies: boolean, text: string][] = [
    [
      !mayMove && hasTimers,
      `In manual mode time moves only when told to. Call clock.runFor() or a timing matcher, or use mode: 'auto'.`,
    ],
    [
      driver.holds.includes(USER_HOLD),
      'Time is paused inside clock.hold(), so the work that is passed to it must not wait for a virtual timer.',
    ],
    [
      mayMove && isHeld && driver.holds.length === 0 && (hasTimers || wasMoving),
      "Real work holds time until both ioGrace and the next timer's delay have passed in real time. " +
        `Let the work end${driver.isAdvancing ? ', or lower ioGrace' : ', or move time with clock.runFor()'}.`,
    ],
    [
      mayMove && !isHeld && hasTimers && driver.firings > 0,
      'Timers kept firing, but none ended the wait. Look for an interval or a retry that never stops.',
    ],
    [
      !hasTimers && !isHeld && !driver.isAdvancing,
      'No timer was pending in Node, so moving time would not have helped. Check what else the test was waiting for.',
    ],
    [
      !!realTimer,
      `The clock could not move ${realTimer?.facts.what}. If that code saved setTimeout when it loaded, ` +
        `use withTimers(), or import 'playwright-timers/register' in the config.`,
    ],
  ];
  return remedies.filter(([applies]) => applies).map(([, text]) => text);
}

/** Under the stopped clock, a test may time out because nothing moved time, or because something held time. */
export const adviseOnStoppedClock: Adviser = (time, hasTimedOut, { jumpedMs }) => {
  const { driver } = time;
  const holds = hasTimedOut ? whatHoldsTime(driver) : [];
  const wasMoving = driver.owners.length > 0 || driver.traits.firesDueTimers;
  const forTimeout = hasTimedOut ? remediesForTimeout(time, holds.length > 0, wasMoving) : [];
  const hasOtherDate = Math.abs(time.epoch() - native.dateNow()) >= NOTABLE_DATE_SHIFT_MS;
  return {
    holds,
    missedByServices: { jumpedMs, hasOtherDate },
    remediesForJumps: [
      "If the test passes on the real clock, use mode: 'skip', whose waits never jump past such a service.",
    ],
    remedies: ({ hasWaitFailed, hasUnlistedPageTimers }) =>
      hasWaitFailed && hasUnlistedPageTimers && !wasMoving ? [FOR_PAGE_TIMERS, ...forTimeout] : forTimeout,
  };
};
