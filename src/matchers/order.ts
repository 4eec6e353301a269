import { section } from '../clock/describe-timers';
import { currentSession } from '../session';
import { checkKeys } from '../time/check-options';
import { type Duration, formatDuration, toUpperBound } from '../time/duration';
import { oneLine, show } from '../time/show';
import { isThenable } from '../time/thenable';
import type { Time } from '../time/time';
import type { Mark } from '../timeline/timeline';
import { type Ending, type Trace, traceCall, traceOf, tracePromise } from '../timeline/traces';
import { wrongSubject } from './misuse';
import type { Finding } from './report';

/** Something with a place in an order: a promise, a function to call, a probe or a mark. */
export type Ordered = PromiseLike<unknown> | ((...args: never[]) => unknown) | Mark;

export interface OrderOptions {
  /** How long to wait for all to have run, in real time on either clock. Default: the expect timeout. */
  timeout?: Duration;
}

interface Runner {
  readonly name: string;
  readonly trace: Trace;
}

function checkSubjects(subjects: readonly unknown[], matcher: string): void {
  for (const [index, subject] of subjects.entries()) {
    if (!traceOf(subject) && !isThenable(subject) && typeof subject !== 'function') {
      throw wrongSubject(
        matcher,
        'promises, functions, probes or marks',
        subject,
        'Pass a promise without awaiting it.',
      );
    }
    const isCalledAnew = typeof subject === 'function' && !traceOf(subject);
    if (subjects.indexOf(subject) !== index && !isCalledAnew) {
      throw new TypeError(`${matcher}() got ${traceOf(subject)?.name ?? show(subject)} twice. Give each subject once.`);
    }
  }
}

/** Promises are watched before any function is called, since a function may settle them. */
function startAll(subjects: readonly unknown[], time: Time): Runner[] {
  const watched = subjects.map((subject) => (isThenable(subject) ? tracePromise(subject, time) : traceOf(subject)));
  return subjects.map((subject, index) => {
    const call = watched[index] ? undefined : traceCall(subject as () => unknown, time);
    const trace = watched[index] ?? traceOf(call!.result) ?? call!.trace;
    const name = trace.name ?? ((call && (subject as () => unknown).name) || undefined);
    return { trace, name: name === undefined ? `${call ? 'function' : 'promise'} ${index + 1}` : `"${oneLine(name)}"` };
  });
}

/** Waits until all have run, one has rejected, or `timeout` of real time has passed. */
async function waitForAll(runners: readonly Runner[], timeout: number): Promise<void> {
  const { time, real } = currentSession();
  const ends = runners.map(({ trace }) => trace.ended.then(() => trace.ending!.state));
  const rejected = new Promise((resolve) => {
    for (const end of ends) void end.then((state) => state === 'rejected' && resolve(state));
  });
  const until = real.wait({ deadline: real.now() + timeout, until: Promise.race([Promise.all(ends), rejected]) });
  await (time === real ? until : time.wait({ deadline: Infinity, until }));
}

/** Something that settled unseen did so at some point before its sequence number. */
function isSurelyBefore(first: Ending, second: Ending): boolean {
  return !second.unseen && first.sequence < second.sequence;
}

function describeRunner({ name, trace: { ending } }: Runner): string {
  if (!ending) return `${name} has not run`;
  const when = ending.unseen ? 'before the assertion' : `at ${formatDuration(ending.at)}`;
  return `${name} ${ending.state === 'rejected' ? `rejected ${when}, with ${show(ending.value)}` : when}`;
}

/** Finds out whether the subjects run in the order given. */
export async function findOrder(
  subjects: readonly unknown[],
  options: OrderOptions,
  expectTimeout: number,
  matcher: string,
): Promise<Pick<Finding, 'pass' | 'received' | 'details'> & { names: string[] }> {
  checkKeys(options, ['timeout'], `${matcher}()`);
  const { timeout: given = expectTimeout } = options;
  // As everywhere in Playwright, a timeout of 0 is none.
  const timeout = toUpperBound(given, 'timeout') || Infinity;
  checkSubjects(subjects, matcher);
  const runners = startAll(subjects, currentSession().time);
  await waitForAll(runners, timeout);

  const place = ({ trace }: Runner): number => trace.ending?.sequence ?? Number.MAX_SAFE_INTEGER;
  const seen = runners.toSorted((a, b) => place(a) - place(b));
  const told = { names: runners.map(({ name }) => name), details: section('Order seen', seen.map(describeRunner)) };

  const rejected = runners.find(({ trace }) => trace.ending?.state === 'rejected');
  if (rejected) return { ...told, pass: 'neither', received: describeRunner(rejected) };
  const missing = runners.filter(({ trace }) => !trace.ending).map(({ name }) => name);
  if (missing.length > 0) {
    const received = `${missing.join(', ')} had not run after ${formatDuration(timeout)} of real time`;
    return { ...told, pass: 'neither', received };
  }

  const endings = runners.map(({ trace }) => trace.ending!);
  const isReversed = endings.some((ending, index) =>
    endings.slice(index + 1).some((later) => isSurelyBefore(later, ending)),
  );
  const unsure = runners.findIndex((_, index) => index > 0 && !isSurelyBefore(endings[index - 1]!, endings[index]!));
  if (!isReversed && unsure !== -1) {
    const received =
      `${told.names[unsure - 1]} and ${told.names[unsure]} had both run before anything watched, so their order is ` +
      'unknown. Pass each promise to timeline.track() as you create it.';
    return { names: told.names, pass: 'neither', received };
  }
  return { ...told, pass: !isReversed, received: `ran in the order ${seen.map(({ name }) => name).join(', ')}` };
}
