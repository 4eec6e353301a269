import { formatDuration } from '../time/duration';
import type { EntryLog } from '../timeline/entry-log';
import { countEntries } from './judge';

/** A long list shows this many entries at each end, and around the entry that broke the rule. */
const SHOWN = 4;

/** Lists a log's entries with their gaps, for a failure's message. The entry at index `culprit` is marked. */
export function listEntries(log: EntryLog, culprit: number | undefined): string[] {
  const { entries, name, options, time } = log;
  const around = (index: number): number[] =>
    Array.from({ length: 2 * SHOWN - 1 }, (_, step) => index - SHOWN + 1 + step);
  const near = [0, culprit ?? 0, entries.length - 1].flatMap(around);
  const shown = [...new Set(near)].filter((index) => index in entries).sort((a, b) => a - b);
  const lines = shown.flatMap((index, place) => {
    const { at, value } = entries[index]!;
    const leftOut = index - (shown[place - 1] ?? -1) - 1;
    const gap = index > 0 ? ` (+${formatDuration(time.between(entries[index - 1]!.at, at))})` : '';
    const text = options.describe(value);
    const line = `${index === culprit ? '>' : ' '} ${index + 1}. at ${formatDuration(time.between(0, at))}${gap}${text && `: ${text}`}`;
    return leftOut > 0 ? [`  … ${countEntries(leftOut)} left out`, line] : line;
  });
  const heading = entries.length > 0 ? `Entries of "${name}":` : `"${name}" has no entries.`;
  return ['', heading, ...lines, ...(culprit === undefined || entries.length === 0 ? (options.hints?.() ?? []) : [])];
}
