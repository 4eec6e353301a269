import type { VirtualTime } from '../../clock/virtual-time';
import { formatDuration } from '../../time/duration';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { TimeUse } from '../../time/real-waits';
import { oneLine } from '../../time/show';

const REMEDIES = [
  'If what the test waited for is a Node.js server of yours, put it on the clock with fakeClock.server.',
  'If it is a database or another program, start it with `playwright-timers exec`, and set fakeClock.stack.',
  'If time does not matter to that service, list its address in fakeClock.timeless.',
  'If only the test and its pages need to see the time pass, wait with clock.fastForward().',
];
const MOST_NAMED = 5;

/** How much time skip mode saved in a test, and what kept it from saving more. */
export interface Summary extends TimeUse {
  /** The text of the test's annotation. */
  readonly text: string;
  /** Shown if the test times out. */
  readonly remedies: readonly string[];
}

const durationOf = (ms: number): string => formatDuration(Math.max(1, Math.round(ms)));

/** Why nothing was skipped, for a test in which nothing blocked a jump for long. */
function plainReason({ driver }: VirtualTime): string {
  if (driver.lead.hasJumped) return 'Real time had to make up each jump before the test could go on.';
  if (driver.advancedByMethodsMs > 0) return "Only the clock's methods moved time.";
  return driver.mode === 'skip' ? 'The test did not wait for a timer.' : `The test changed to ${driver.mode} mode.`;
}

export function summarize(time: VirtualTime, skippedMs: number): Summary {
  const { waited } = time.driver;
  const allWaits = waited.list(native.now());
  const [reason, reasonMs = 0] = waited.otherReasons(native.now())[0] ?? [];
  const isNothing = skippedMs < 1;
  const longestMs = allWaits[0]?.[1] ?? 0;
  const outweighsWaits = reasonMs > (longestMs > 0 ? longestMs + LIMITS.recheckMs : 0);
  const showsReason = outweighsWaits && (isNothing || reasonMs >= Math.max(LIMITS.stuckMs, skippedMs));
  // A short wait is listed only if there is no better explanation.
  const leastMs = isNothing && !showsReason ? Math.min(longestMs, LIMITS.recheckMs) : LIMITS.recheckMs;
  const waits = allWaits.filter(([, ms]) => ms >= leastMs).slice(0, MOST_NAMED);

  const sentences = [`Skipped ${isNothing ? 'nothing' : durationOf(skippedMs)}.`];
  if (reason && showsReason) sentences.push(`For ${durationOf(reasonMs)}, ${oneLine(reason)}.`);
  else if (isNothing && waits.length === 0) sentences.push(plainReason(time));
  if (waits.length > 0)
    sentences.push(`Waited ${waits.map(([name, ms]) => `${durationOf(ms)} for ${oneLine(name)}`).join('; ')}.`);
  const named = waits.map(([name, ms]) => ({ what: oneLine(name), ms, idleMs: Math.round(waited.idleMs(name)) }));
  return { text: sentences.join(' '), remedies: waits.length > 0 ? REMEDIES : [], skippedMs, waits: named };
}
