import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { section } from '../clock/describe-timers';
import { warn } from '../recordings/warning';
import { currentSession } from '../session';
import { formatDuration } from '../time/duration';
import { oneLine, show } from '../time/show';
import type { Time } from '../time/time';
import { countedWorkNote, warnOfUncountedWork, type WorkMeasures } from './real-work';

export interface Measurement extends WorkMeasures {
  readonly time: Time;
  readonly start: number;
  readonly elapsed: number;
  /** Completes "counted from …". Default: "the assertion". */
  readonly countedFrom?: string | undefined;
  /** The upper bound that was waited for, slack included. */
  readonly limit?: number;
  readonly slack?: number;
  readonly longestStall?: number;
  /** Real work that was still in flight, and could change a result that says nothing happened. */
  readonly unfinished?: readonly string[] | undefined;
}

export interface MatcherResult {
  /** `unknown` fails under `.not` too. */
  readonly pass: boolean | 'unknown';
  /** What the message calls the argument of `expect`: `promise`, `locator`. */
  readonly subject: string;
  /** Begins with the plain form of a verb: "resolve within 100ms". */
  readonly expected: string;
  readonly received: string;
  readonly measured?: Measurement;
  readonly details?: readonly string[] | (() => readonly string[]);
}

const NOTABLE_STALL_MS = 20;

function conjugate(phrase: string, isNot: boolean): string {
  if (isNot) return `does not ${phrase}`;
  return phrase.replace(/^\w+/, (verb) => (verb.endsWith('s') ? `${verb}es` : `${verb}s`));
}

/** Mentions a stall of the event loop if the bound could have been met without the stall. */
function stallNote({ elapsed, limit = Infinity, longestStall = 0 }: Measurement): string[] {
  const explains = longestStall >= Math.max(NOTABLE_STALL_MS, elapsed - limit - NOTABLE_STALL_MS, limit / 10);
  if (!explains || elapsed < limit) return [];
  return [
    '',
    `The event loop stalled for ${formatDuration(Math.round(longestStall))}, which may explain this. If blocking work ` +
      'is not to blame, the machine is busy: allow for it with the timingSlack option, or use the fake clock.',
  ];
}

/** Adds a failed assertion to the timeline, dated when its subject settled, or at its upper bound if that is earlier. */
function recordBound({ measured, received }: MatcherResult, expected: string): void {
  const { record, time } = currentSession();
  const now = time.now();
  const start = measured?.time === time ? measured.start : now;
  const at = measured?.time === time ? start + Math.min(measured.elapsed, measured.limit ?? Infinity) : now;
  record.addBound({ start, at, expected, received });
}

/** Warns, or throws, because an assertion has passed while real work that could change its result is still in flight. */
function reportUnfinished(assertion: string, unfinished: readonly string[]): void {
  const names = [...new Set(unfinished)].map(oneLine);
  if (currentSession().virtual?.settings.unfinished !== 'fail')
    return warn(`${assertion} passed while real work was still going, which could change that: ${names.join('; ')}.`);
  const lines = [
    `${assertion} cannot be decided: real work is still going, and fakeClock.unfinished is 'fail'.`,
    ...section('Still going', names),
    ...section('What to do', ['Mock or await that work, or raise the expect timeout to give it more time.']),
  ];
  throw new Error(lines.join('\n'));
}

/** Builds a matcher's result, with the message layout that all failures share. */
export async function report(
  state: ExpectMatcherState,
  name: string,
  result: MatcherResult,
): Promise<MatcherReturnType> {
  const { isNot } = state;
  const { measured, received, details = [] } = result;
  const pass = result.pass === 'unknown' ? isNot : result.pass;
  const expected = conjugate(result.expected, isNot);
  const time = measured?.time ?? currentSession().time;
  const assertion = `expect(${result.subject})${isNot ? '.not' : ''}.${name}(expected)`;
  if (pass === isNot) recordBound(result, expected);
  else if (measured?.unfinished?.length) reportUnfinished(assertion, measured.unfinished);
  if (pass && !isNot && measured) warnOfUncountedWork(assertion, measured);
  if (pass === isNot) await currentSession().pages?.loadSourceMaps();
  const origin = measured ? `, counted from ${measured.countedFrom ?? 'the assertion'}` : '';
  const slack = measured?.slack ? `, with ${formatDuration(measured.slack)} of timingSlack` : '';
  const message = (): string =>
    [
      `${assertion} failed`,
      '',
      `Expected: ${expected}`,
      `Received: ${received}`,
      `Clock:    ${time.kind}${origin}${slack}`,
      ...(typeof details === 'function' ? details() : details),
      ...(measured && !isNot ? [...stallNote(measured), ...countedWorkNote(measured)] : []),
      ...section('Pending timers', time.describePending()),
    ].join('\n');
  return { name, pass, message, ...(measured && { actual: measured.elapsed }) };
}

/** Explains a failure in which both values print alike. */
export function identityNote(received: unknown, expected: unknown): string[] {
  if (received === expected || show(received) !== show(expected)) return [];
  return ['', 'The two values print alike, but are not ===. To compare contents, use toEqual().'];
}
