import { section } from '../clock/describe-timers';
import { currentSession } from '../session';
import { checkKeys } from '../time/check-options';
import { type Duration, formatDuration, toUpperBound } from '../time/duration';
import { oneLine, show } from '../time/show';
import { isThenable } from '../time/thenable';
import type { Time } from '../time/time';
import { type EntryLog, logOf } from '../timeline/entry-log';
import { isSurelyBefore as happenedBefore } from '../timeline/occurrence';
import type { Recording } from '../timeline/recording';
import type { Mark } from '../timeline/timeline';
import { type Ending, Trace, traceCall, traceOf, tracePromise } from '../timeline/traces';
import { wrongSubject } from './misuse';
import type { MatcherResult } from './report';
import { collectAll, observerOf } from './watch-entries';

/** Something with a place in an order: a promise, a function to call, a probe, a mark, or a recording's first entry. */
export type Ordered = PromiseLike<unknown> | ((...args: never[]) => unknown) | Mark | Recording<unknown>;

export interface OrderOptions {
  /** How long to wait for all to have run, in real time on either clock. Default: the expect timeout. */
  timeout?: Duration;
}

interface Runner {
  readonly name: string;
  readonly trace: Trace;
}

export const ORDERED_KINDS = 'promises, functions, recordings, probes or marks';
const LISTED_AT_EACH_END = 25;

function checkSubjects(subjects: readonly unknown[], matcher: string): void {
  const given = new Set<unknown>();
  for (const subject of subjects) {
    if (!logOf(subject) && !isThenable(subject) && typeof subject !== 'function')
      throw wrongSubject(matcher, ORDERED_KINDS, subject, 'Pass a promise without awaiting it.');
    const isCalledAnew = typeof subject === 'function' && !traceOf(subject);
    const name = (): string => (traceOf(subject) ?? logOf(subject))?.name ?? show(subject);
    if (given.has(subject) && !isCalledAnew)
      throw new TypeError(`${matcher}() got ${name()} twice. Give each subject once.`);
    given.add(subject);
  }
}

const recordingIn = (subject: unknown): EntryLog | undefined => (traceOf(subject) ? undefined : logOf(subject));

function traceFirstEntry(log: EntryLog): Trace {
  const trace = Object.assign(new Trace(log.time, undefined), { name: log.name });
  const onChange = (): void => {
    if (log.length === 0 && !log.error) return;
    stop();
    trace.end('resolved', undefined);
  };
  const stop = log.onChange(onChange);
  onChange();
  return trace;
}

/** Traces all promises before it calls any function, since a function may settle them. */
function startAll(subjects: readonly unknown[], time: Time): Runner[] {
  const watched = subjects.map((subject) => {
    const log = recordingIn(subject);
    return log ? traceFirstEntry(log) : isThenable(subject) ? tracePromise(subject, time) : traceOf(subject);
  });
  return subjects.map((subject, index) => {
    const call = watched[index] ? undefined : traceCall(subject as () => unknown, time);
    const trace = watched[index] ?? traceOf(call!.result) ?? call!.trace;
    const name = trace.name ?? ((call && (subject as () => unknown).name) || undefined);
    return { trace, name: name === undefined ? `${call ? 'function' : 'promise'} ${index + 1}` : `"${oneLine(name)}"` };
  });
}

/** Waits until all have run, one has rejected, or `timeout` of real time has passed. */
async function waitForAll(runners: readonly Runner[], logs: readonly EntryLog[], timeout: number): Promise<void> {
  const { time, real } = currentSession();
  const isOver = new Promise<void>((resolve) => {
    let left = runners.length;
    for (const { trace } of runners)
      void trace.ended.then(() => (--left === 0 || trace.ending!.state === 'rejected') && resolve());
  });
  const until = real.wait({ deadline: real.now() + timeout, until: isOver });
  await (time === real ? until : time.wait({ deadline: Infinity, until, observer: observerOf(logs) }));
}

/** An `unseen` ending happened at some unknown point before its sequence number, so nothing is surely before it. */
const isSurelyBefore = (first: Ending, second: Ending): boolean => !second.unseen && happenedBefore(first, second);

/** Finds the first pair that surely ran in the wrong order. */
function firstReversal(runners: readonly Runner[]): [early: Runner, late: Runner] | undefined {
  let latest: Runner | undefined;
  for (const runner of runners) {
    const ending = runner.trace.ending!;
    if (latest && isSurelyBefore(ending, latest.trace.ending!)) return [runner, latest];
    if (!ending.unseen) latest = runner;
  }
  return undefined;
}

/** Describes each runner, leaving out the middle of a long list. */
function list(runners: readonly Runner[], describe = ({ name }: Runner): string => name): string[] {
  if (runners.length <= 2 * LISTED_AT_EACH_END) return runners.map(describe);
  const [first, last] = [runners.slice(0, LISTED_AT_EACH_END), runners.slice(-LISTED_AT_EACH_END)];
  return [...first.map(describe), `… ${runners.length - 2 * LISTED_AT_EACH_END} more …`, ...last.map(describe)];
}

function describeRunner({ name, trace: { ending } }: Runner): string {
  if (!ending) return `${name} has not run`;
  const when = ending.unseen ? 'before the assertion' : `at ${formatDuration(ending.at)}`;
  return `${name} ${ending.state === 'rejected' ? `rejected ${when}, with ${show(ending.value)}` : when}`;
}

export async function findOrder(
  subjects: readonly unknown[],
  options: OrderOptions,
  expectTimeout: number,
  matcher: string,
): Promise<Pick<MatcherResult, 'pass' | 'received' | 'details'> & { names: string[] }> {
  checkKeys(options, ['timeout'], `${matcher}()`);
  const { timeout: given = expectTimeout } = options;
  // As everywhere in Playwright, a timeout of 0 is none.
  const timeout = toUpperBound(given, 'timeout') || Infinity;
  checkSubjects(subjects, matcher);
  const runners = startAll(subjects, currentSession().time);
  const logs = subjects.flatMap((subject) => recordingIn(subject) ?? []);
  await waitForAll(runners, logs, timeout);
  const reasons = await collectAll(logs);
  // An entry's date is final only now that its page has reported.
  for (const [index, subject] of subjects.entries()) {
    const [first] = recordingIn(subject)?.entries ?? [];
    if (first) runners[index]!.trace.ending = { ...first, state: 'resolved', unseen: false };
  }

  const seen = runners.toSorted(({ trace: { ending: a } }, { trace: { ending: b } }) =>
    a && b ? Number(happenedBefore(b, a)) - Number(happenedBefore(a, b)) : Number(!a) - Number(!b),
  );
  const shown = { names: list(runners), details: section('Order seen', list(seen, describeRunner)) };

  const rejected = runners.find(({ trace }) => trace.ending?.state === 'rejected');
  if (rejected) return { ...shown, pass: 'unknown', received: describeRunner(rejected) };
  const missing = list(runners.filter(({ trace }) => !trace.ending));
  if (missing.length > 0) {
    const received = `${missing.join(', ')} had not run after ${formatDuration(timeout)} of real time`;
    const hints = logs.flatMap((log) => (log.length === 0 ? (log.options.hints?.() ?? []) : []));
    return { ...shown, details: [...shown.details, ...hints], pass: 'unknown', received };
  }
  if (reasons.length > 0)
    return { ...shown, pass: 'unknown', received: `an earlier entry may have been missed: ${reasons.join('; ')}` };

  const endings = runners.map(({ trace }) => trace.ending!);
  const reversal = firstReversal(runners);
  const unsure = runners.findIndex((_, index) => index > 0 && !isSurelyBefore(endings[index - 1]!, endings[index]!));
  if (!reversal && unsure !== -1) {
    const pair = `${runners[unsure - 1]!.name} and ${runners[unsure]!.name}`;
    const received =
      endings[unsure - 1]!.unseen || endings[unsure]!.unseen
        ? `${pair} had both run before anything watched, so their order is unknown. Pass each promise to timeline.track() as you create it.`
        : `${pair} ran in one task of the page, or too close together in two processes, so their order is unknown`;
    return { names: shown.names, pass: 'unknown', received };
  }
  const isAbridged = runners.length > 2 * LISTED_AT_EACH_END;
  const culprits = reversal && isAbridged ? `: ${reversal[0].name} ran before ${reversal[1].name}` : '';
  return { ...shown, pass: !reversal, received: `ran in the order ${list(seen).join(', ')}${culprits}` };
}
