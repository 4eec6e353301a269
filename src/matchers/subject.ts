import { currentSession } from '../session';
import { formatDuration } from '../time/duration';
import { show } from '../time/show';
import { isThenable } from '../time/thenable';
import type { Time } from '../time/time';
import { type Trace, traceCall, tracePromise } from '../timeline/traces';
import type { RestsOnAbsence } from './absence';
import { wrongSubject } from './misuse';
import type { Measurement } from './report';

/** A promise or thenable, or a function, which the matcher calls so that its synchronous part is timed too. */
export type Subject<T = unknown> = PromiseLike<T> | (() => T | PromiseLike<T>);

/** What became of a subject. */
export interface Outcome extends Measurement {
  readonly state: 'pending' | 'resolved' | 'rejected';
  readonly value: unknown;
  /** It settled by the limit. */
  readonly inTime: boolean;
}

/** A subject that is being watched. */
export class Watched {
  constructor(
    private readonly trace: Trace,
    private readonly time: Time,
    private readonly start: number,
    /** How long the synchronous part of a function took. */
    private readonly blocked = 0,
    private readonly countedFrom = 'the assertion',
  ) {}

  /** Counts from the subject's own start, where that is known. */
  fromItsStart(): Watched {
    const { trace } = this;
    return trace.start === undefined ? this : new Watched(trace, trace.time, trace.start, this.blocked, 'its start');
  }

  /** Waits until the subject settles, or for an upper bound, to which the real clock adds its slack. */
  until(max: number, absence?: RestsOnAbsence): Promise<Outcome> {
    const slack = max === Infinity ? 0 : currentSession().slackOn(this.time);
    return this.wait(max + slack, slack, absence);
  }

  /** Waits until the subject settles, or for just this long. */
  for(duration: number, absence: RestsOnAbsence): Promise<Outcome> {
    return this.wait(duration, 0, absence);
  }

  private async wait(limit: number, slack: number, absence: RestsOnAbsence): Promise<Outcome> {
    const { trace, time, start, countedFrom } = this;
    const settledBefore = !!trace.ending;
    const waited = settledBefore
      ? undefined
      : await time.wait({ deadline: start + limit, until: trace.ended, absence: absence?.(start) });

    const { ending } = trace;
    // A promise from before the fake clock started has its times on the real one.
    const endedAt = ending && trace.time === time ? ending.at : settledBefore ? start : time.now();
    const elapsed = ending?.unseen ? 0 : Math.max(0, time.between(start, endedAt));
    return {
      state: ending?.state ?? 'pending',
      value: ending?.value,
      inTime: !!ending && elapsed <= limit,
      longestStall: Math.max(waited?.longestStall ?? 0, this.blocked),
      unfinished: waited?.unfinished,
      time,
      start,
      elapsed,
      countedFrom,
      limit,
      slack,
    };
  }
}

/** Starts watching a subject, and calls it if it is a function. */
export function watch(subject: unknown, matcher: string): Watched {
  const { time } = currentSession();
  const start = time.now();
  if (isThenable(subject)) return new Watched(tracePromise(subject, time), time, start);
  if (typeof subject !== 'function') {
    throw wrongSubject(matcher, 'a promise or a function', subject, 'Pass the promise itself, without awaiting it.');
  }
  const { trace } = traceCall(subject as () => unknown, time);
  return new Watched(trace, time, start, time.now() - start);
}

/** What the first line of a message calls a subject. */
export function kindOf(subject: unknown): string {
  return isThenable(subject) ? 'promise' : 'function';
}

/** Pending, rejected and late each read differently. */
export function describeOutcome({ state, value, elapsed, limit = Infinity }: Outcome): string {
  const after = `after ${formatDuration(elapsed)}`;
  if (state === 'pending') return `still pending ${after}`;
  const late = elapsed > limit ? `, ${formatDuration(elapsed - limit)} late` : '';
  return state === 'rejected' ? `rejected ${after}${late}, with ${show(value)}` : `resolved ${after}${late}`;
}

/** Node cuts the fraction off a delay, so on the real clock a lower bound loses its fraction too. */
export function isAtLeast({ time, elapsed }: Measurement, min: number): boolean {
  return elapsed >= (time.isExact ? min : Math.floor(min));
}
