import { writeSync } from 'node:fs';
import { formatDuration } from '../time/duration';
import { oneLine } from '../time/show';
import type { Decision, DriverState } from './state';

function isSelected(names = process.env.DEBUG ?? ''): boolean {
  const matches = (pattern: string): boolean =>
    pattern === 'playwright-timers' || (pattern.endsWith('*') && 'playwright-timers'.startsWith(pattern.slice(0, -1)));
  const patterns = names.split(/[\s,]+/);
  return patterns.some(matches) && !patterns.some((each) => each.startsWith('-') && matches(each.slice(1)));
}

function describe({ parties }: DriverState, decision: Decision): string | undefined {
  const list = (label: string, work: readonly { what: string }[] = []): string =>
    work.length === 0 ? '' : `; ${label}: ${[...new Set(work.map(({ what }) => oneLine(what)))].join(', ')}`;
  if (decision.action === 'wait' || decision.action === 'rest')
    return `stands: ${decision.why}${list('waiting for', decision.holds?.blocking)}`;
  if (decision.action !== 'move') return undefined;
  const unknown = parties.flatMap(({ work }) => work).filter(({ state }) => state !== 'waiting for the clock');
  return `moves to ${formatDuration(decision.to)}: ${decision.why}${list('unknown', unknown)}`;
}

/** With `DEBUG=playwright-timers`, gives a function that prints why time moved or stood. */
export function createDebugLog(): ((state: DriverState, decision: Decision) => void) | undefined {
  if (!isSelected()) return undefined;
  let last: string | undefined;
  return (state, decision) => {
    const text = describe(state, decision);
    if (text === undefined || text === last) return;
    last = text;
    // A stream would queue work of its own, which the clock would then wait for.
    writeSync(2, `playwright-timers: at ${formatDuration(state.now)}, time ${text}\n`);
  };
}
