import type { ExpectMatcherState } from '@playwright/test';
import { currentSession } from '../session';
import { type Duration, formatDuration, toUpperBound } from '../time/duration';
import type { Observer, Time, TimeWait, WaitResult } from '../time/time';
import type { EntryLog } from '../timeline/entry-log';
import { expectTimeoutOf, waitInWindow } from './absence';
import { countEntries, type JudgeResult, type Watching } from './judge';
import type { Opened } from './recorded';
import type { MatcherResult } from './report';

/** A long list shows this many entries at each end, and around the entry that broke the rule. */
const SHOWN = 4;

/** For the matchers that first wait for an entry. */
export interface WithinOption {
  /** How long to wait, on the test's clock. Default: the expect timeout. */
  within?: Duration;
}

export const withinIn = (state: ExpectMatcherState, { within }: WithinOption): number =>
  within === undefined ? expectTimeoutOf(state) : toUpperBound(within, 'within');

/** Combines the logs' observers, which make the clock stop at each change of a page that fills a log. */
export function observerOf(logs: readonly EntryLog[]): Observer | undefined {
  const observers = logs.flatMap(({ source }) => source?.observer ?? []);
  const checkAll = (): void | Promise<void> => {
    const checks = observers.flatMap((observer) => observer.check() ?? []);
    return checks.length > 0 ? Promise.all(checks).then(() => {}) : undefined;
  };
  return observers.length > 0 ? { watches: 'page', check: checkAll } : undefined;
}

/** Waits, and moves time, until the logs have `orEntries` entries in total or the deadline is reached. */
export async function waitForEntries(
  logs: readonly EntryLog[],
  orEntries: number,
  wait: Pick<TimeWait, 'deadline' | 'absence'>,
  coversCalls: boolean,
): Promise<WaitResult & { readonly isWoken: boolean }> {
  const { time } = logs[0]!;
  const isEnough = (): boolean =>
    logs.some(({ error }) => error) || logs.reduce((sum, { length }) => sum + length, 0) >= orEntries;
  let stops: (() => void)[] = [];
  const until = new Promise<void>((resolve) => {
    stops = logs.map((log) => log.onChange(() => (isEnough() ? resolve() : undefined)));
    if (isEnough()) resolve();
  });
  const whole: TimeWait = { ...wait, until, observer: observerOf(logs) };
  const waited = await (coversCalls ? waitInWindow(time, whole) : time.wait(whole));
  for (const stop of stops) stop();
  return { ...waited, isWoken: isEnough() };
}

/** Brings the logs up to date. Returns the reasons why an entry could have been missed. */
export async function collectAll(logs: readonly EntryLog[]): Promise<string[]> {
  return [...new Set((await Promise.all(logs.map((log) => log.collect()))).flat())];
}

function sharedTime([first, ...others]: readonly EntryLog[]): Time {
  const mismatch = others.find(({ time }) => time !== first!.time);
  if (!mismatch) return first!.time;
  throw new Error(
    `"${first!.name}" is on the ${first!.time.kind} clock, and "${mismatch.name}" on the ${mismatch.time.kind} one, so no ` +
      'gap between them can be measured. Put the page on the fake clock with clock.attach(), or turn the fake clock off.',
  );
}

/** Lists a log's entries with their gaps, for a failure's message. The entry at index `culprit` is marked. */
function listEntries(log: EntryLog, culprit: number | undefined): string[] {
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

export type Judge = (watching: Watching) => JudgeResult;

/** Watches until `judge` has decided. If the first subject is an iterator, at most `most` values are read from it. */
export async function watchEntries(
  state: ExpectMatcherState,
  subjects: readonly Opened[],
  judge: Judge,
  most = Infinity,
): Promise<Omit<MatcherResult, 'expected'>> {
  const logs = subjects.map(({ log }) => log);
  const time = sharedTime(logs);
  const start = time.now();
  const slack = currentSession().slackOn(time);
  const unfinished = new Set<string>();
  subjects.forEach((subject, index) => subject.start?.(index === 0 ? most : Infinity));
  try {
    // The first wait moves no time. It lets calls and work that are in flight add their entries.
    let next = { until: start, orEntries: Infinity, restsOnAbsence: false };
    let [seenUntil, openUntil] = [-Infinity, -Infinity];
    for (let isFirst = true; ; isFirst = false) {
      const absence = next.restsOnAbsence ? { at: next.until, timeout: expectTimeoutOf(state) } : undefined;
      const waited = await waitForEntries(logs, next.orEntries, { deadline: next.until, absence }, isFirst);
      for (const what of waited.unfinished ?? []) unfinished.add(what);
      const reasons = await collectAll(logs);
      if (isFirst) openUntil = Math.max(waited.openUntil ?? start, time.isExact ? start : time.now());
      else if (!waited.isWoken) seenUntil = Math.max(seenUntil, next.until);
      const [entries, others] = [logs[0]!.entries, logs[1]?.entries ?? []];
      const watching = { entries, others, start, seenUntil, openUntil, slack, between: time.between.bind(time) };
      const result = judge(watching);
      if (result.state === 'waiting') {
        const ifNothingHappens = judge({ ...watching, seenUntil: result.until }).state;
        next = { ...result, restsOnAbsence: ifNothingHappens === (state.isNot ? 'failed' : 'passed') };
        continue;
      }
      const { received, culprit, isSure, realGap } = result;
      const measured = { time, start, elapsed: time.between(start, time.now()), slack, unfinished: [...unfinished] };
      const isUnknown = reasons.length > 0 && !isSure;
      return {
        subject: 'recording',
        pass: result.state === 'unknown' || isUnknown ? 'unknown' : result.state === 'passed',
        received: isUnknown ? `${received}, but something may have been missed: ${reasons.join('; ')}` : received,
        measured: { ...measured, ...(realGap && { uncountedWork: realGap }) },
        details: () => logs.flatMap((log, index) => listEntries(log, index === 0 ? culprit : undefined)),
      };
    }
  } finally {
    for (const subject of subjects) subject.stop?.();
  }
}
