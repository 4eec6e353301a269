import { VirtualTime } from '../clock/virtual-time';
import { formatDuration } from '../time/duration';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import { oneLine } from '../time/show';

const REMEDIES = [
  'If what it waited for is a Node.js server of yours, put it on the clock with fakeClock.server.',
  'If it is a database or another program, start it with `playwright-timers exec`, and set fakeClock.stack.',
  'If time does not matter to it, list its address in fakeClock.timeless.',
  'If only the test and its pages need to see the time pass, wait with clock.fastForward().',
];
const MOST_NAMED = 5;

/** What a test in skip mode has gained, and what kept it from gaining more. */
export interface Summary {
  /** The text of the test's annotation. `compare` reads it. */
  readonly text: string;
  /** For a timeout. */
  readonly remedies: readonly string[];
}

export function summarize({ driver }: VirtualTime, skippedMs: number): Summary {
  const waits = driver.waited
    .list(native.now())
    .filter(([, ms]) => ms >= LIMITS.recheckMs)
    .slice(0, MOST_NAMED);
  const parts = waits.map(
    ([name, ms]) => `${formatDuration(Math.round(ms))} for ${oneLine(name).replaceAll(';', ',')}`,
  );
  const skipped = `Skipped ${skippedMs >= 1 ? formatDuration(Math.round(skippedMs)) : 'nothing'}.`;
  return {
    text: parts.length > 0 ? `${skipped} Waited ${parts.join('; ')}.` : skipped,
    remedies: parts.length > 0 ? REMEDIES : [],
  };
}
