import { formatDuration } from '../time/duration';
import { count } from '../time/show';
import type { Upcoming } from '../time/timer-events';

const MOST_LINES = 10;

/** A titled list, or nothing if it is empty. */
export function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : ['', `${title}:`, ...lines.map((line) => `  - ${line}`)];
}

export function describeTimer({ side, timer, due }: Upcoming, now: number): string {
  const name = `${side === 'Node' ? '' : `${side} `}${timer.kind} of ${formatDuration(timer.delay)}`;
  return `${name}, due in ${formatDuration(Math.max(0, due - now))}, at ${timer.site.location}`;
}

export function describeTimers(timers: readonly Upcoming[], now: number): string[] {
  const lines = timers.slice(0, MOST_LINES).map((timer) => describeTimer(timer, now));
  return timers.length > MOST_LINES ? [...lines, `and ${count(timers.length - MOST_LINES, 'more timer')}`] : lines;
}
