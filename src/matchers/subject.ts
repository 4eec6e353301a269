import { currentSession } from '../session';
import { checkKeys } from '../time/check-options';
import { formatDuration } from '../time/duration';
import { native } from '../time/natives';
import { show } from '../time/show';
import { isThenable } from '../time/thenable';
import type { Time } from '../time/time';
import { type Trace, traceCall, tracePromise } from '../timeline/traces';
import { absenceOf, type Bounds, waitInWindow } from './absence';
import { wrongSubject } from './misuse';
import { meterWork } from './real-work';
import type { MatcherResult, Measurement } from './report';

/** A promise or thenable, or a function, which the matcher calls so that its synchronous part is timed too. */
export type Subject<T = unknown> = PromiseLike<T> | (() => T | PromiseLike<T>);

/** The last argument of the matchers for promises. */
export interface ClockOption {
  /** Measures real time, even where the test has a fake clock. Real work then counts, and timers that are skipped do not. */
  clock?: 'real';
}

export interface SubjectOutcome extends Measurement {
  readonly state: 'pending' | 'resolved' | 'rejected';
  readonly value: unknown;
  /** The subject settled by the limit. */
  readonly inTime: boolean;
  /** The subject settled after the limit, but before an action that was in flight at the start had reached the page. */
  readonly isDuringAction?: boolean;
}

export class Watched {
  private readonly trace: Trace;
  /** `real` is on Node's real monotonic clock. */
  private start: { time: Time; at: number; real: number; countedFrom?: string };
  /** How long the synchronous part of a function took. */
  private readonly blocked: number;
  private readonly readWork: ReturnType<typeof meterWork>;
  /** The test has a fake clock, but this subject is measured in real time. */
  private readonly ignoresFakeClock: boolean;

  constructor(subject: Subject, time: Time, testTime: Time) {
    this.ignoresFakeClock = time !== testTime;
    this.start = { time, at: time.now(), real: native.now() };
    this.readWork = meterWork(time);
    this.trace = isThenable(subject) ? tracePromise(subject, testTime) : traceCall(subject, testTime).trace;
    this.blocked = time.now() - this.start.at;
  }

  /** Counts from the subject's own start, where that is known. */
  fromItsStart(): this {
    const { trace, start } = this;
    if (trace.start === undefined) return this;
    const own = this.ignoresFakeClock
      ? { ...start, at: start.at + trace.realStart - start.real }
      : { time: trace.time, at: trace.start };
    this.start = { ...own, real: trace.realStart, countedFrom: 'its start' };
    return this;
  }

  /** Waits until the subject settles, for at most `max` plus the slack. */
  async until(bounds: Bounds): Promise<SubjectOutcome> {
    const { max = Infinity } = bounds;
    const slack = max === Infinity ? 0 : currentSession().slackOn(this.start.time);
    const outcome = await this.wait(max + slack, bounds, slack);
    return { ...outcome, ...this.readWork(outcome.elapsed, max, this.trace.ending?.realTo) };
  }

  /** Waits until the subject settles, for at most `limit`. `slack` is the part of `limit` that `timingSlack` has added. */
  async wait(limit: number, bounds: Bounds, slack = 0): Promise<SubjectOutcome> {
    const { trace } = this;
    const { time, at: start, real, countedFrom } = this.start;
    const settledBefore = !!trace.ending;
    const wait = { deadline: start + limit, until: trace.ended, absence: absenceOf(bounds, start) };
    const isWindow = wait.absence?.at === wait.deadline;
    const waiting = settledBefore ? undefined : isWindow ? waitInWindow(time, wait) : time.wait(wait);
    // The subject may need the fake clock's timers too.
    if (waiting && this.ignoresFakeClock) void currentSession().time.wait({ deadline: Infinity, until: waiting });
    const waited = waiting && (await waiting);

    const { ending } = trace;
    // A promise from before the fake clock started was timed on the real clock.
    const onClock = ending && trace.time === time ? ending.at : settledBefore ? start : time.now();
    const endedAt = ending && this.ignoresFakeClock ? start + ending.realTo - real : onClock;
    const elapsed = ending?.unseen ? 0 : Math.max(0, time.between(start, endedAt));
    const isDuringAction = !!ending && elapsed > limit && endedAt <= (waited?.openUntil ?? -Infinity);
    const measured = { time, start, elapsed, countedFrom, limit, slack, unfinished: waited?.unfinished };
    return {
      ...measured,
      longestStall: Math.max(waited?.longestStall ?? 0, this.blocked),
      state: ending?.state ?? 'pending',
      value: ending?.value,
      inTime: !!ending && (elapsed <= limit || isDuringAction),
      isDuringAction,
    };
  }
}

/** Starts watching a subject, and calls it if it is a function. */
export function watch(subject: unknown, matcher: string, options: ClockOption = {}): Watched {
  checkKeys(options, ['clock'], `${matcher}()`);
  if (options.clock !== undefined && options.clock !== 'real')
    throw new TypeError(`clock must be 'real', but is ${show(options.clock)}. For the test's own clock, leave it out.`);
  if (!isThenable(subject) && typeof subject !== 'function')
    throw wrongSubject(matcher, 'a promise or a function', subject, 'Pass the promise itself, without awaiting it.');
  const { time, real } = currentSession();
  return new Watched(subject as Subject, options.clock === 'real' ? real : time, time);
}

/** The parts of a result that all matchers for promises share. */
export function resultOf(subject: unknown, outcome: SubjectOutcome): Omit<MatcherResult, 'pass' | 'expected'> {
  const kind = isThenable(subject) ? 'promise' : 'function';
  return { subject: kind, received: describeOutcome(outcome), measured: outcome };
}

export function describeOutcome({ state, value, elapsed, limit = Infinity, isDuringAction }: SubjectOutcome): string {
  const after = `after ${formatDuration(elapsed)}`;
  if (state === 'pending') return `still pending ${after}`;
  const overrun = elapsed > limit ? `, ${formatDuration(elapsed - limit)} late` : '';
  const late = isDuringAction ? ', during an action that had begun before the assertion' : overrun;
  return state === 'rejected' ? `rejected ${after}${late}, with ${show(value)}` : `resolved ${after}${late}`;
}

/** Node drops the fraction of a delay, so where time is not exact a lower bound loses its fraction too. */
export const isAtLeast = ({ time, elapsed }: Measurement, min: number): boolean =>
  elapsed >= (time.isExact ? min : Math.floor(min));
