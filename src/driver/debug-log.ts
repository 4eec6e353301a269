import { writeSync } from 'node:fs';
import { formatDuration } from '../time/duration';
import { oneLine } from '../time/show';
import type { EngineHost } from './engine';

function isSelected(): boolean {
  const matches = (pattern: string): boolean =>
    pattern === 'playwright-timers' || (pattern.endsWith('*') && 'playwright-timers'.startsWith(pattern.slice(0, -1)));
  const patterns = (process.env.DEBUG ?? '').split(/[\s,]+/);
  return patterns.some(matches) && !patterns.some((each) => each.startsWith('-') && matches(each.slice(1)));
}

/** With `DEBUG=playwright-timers`, returns a function that prints why time moved or did not move. */
export function createDebugLog(now: () => number): EngineHost['log'] {
  if (!isSelected()) return undefined;
  let last: string | undefined;
  return (why, work, to) => {
    const names = [...new Set(work.map(({ what }) => oneLine(what)))].join(', ');
    const text =
      to === undefined
        ? `is paused: ${why}${names && `; waiting for: ${names}`}`
        : `moves to ${formatDuration(to)}: ${why}${names && `; unknown: ${names}`}`;
    if (text === last) return;
    last = text;
    // A stream would queue work of its own, which the clock would then wait for.
    writeSync(2, `playwright-timers: at ${formatDuration(now())}, time ${text}\n`);
  };
}
