import type { ExpectMatcherState } from '@playwright/test';
import { SingleCheck } from '../playwright/single-check';
import { warn } from '../recordings/warning';
import { currentSession } from '../session';
import { show } from '../time/show';
import { isThenable } from '../time/thenable';
import { absenceOf, waitInWindow } from './absence';
import { wrongSubject } from './misuse';
import { meterWork } from './real-work';
import type { Measurement } from './report';

/** A function, sync or async. It passes when it neither throws nor returns `false`. */
export type Condition = () => unknown;

interface ConditionResult {
  /** The condition reached the wanted state. */
  readonly found: boolean;
  /** How the condition last failed. */
  readonly failure: string;
  readonly measured: Measurement & { readonly limit: number };
}

/** Calls `onResult` with how the condition failed, or with nothing. `falsy` collects values like 0, which pass. */
function check(condition: Condition, onResult: (failure?: string) => void, falsy: Set<unknown>): void | Promise<void> {
  const onValue = (value: unknown): void => {
    if (!value && value !== false && value !== undefined) falsy.add(value);
    onResult(value === false ? 'it returned false' : undefined);
  };
  const onError = (error: unknown): void => onResult(`it threw ${show(error).replace(/\n(?=.)/g, '\n          ')}`);
  try {
    const value = condition();
    return isThenable(value) ? Promise.resolve(value).then(onValue, onError) : onValue(value);
  } catch (error) {
    return onError(error);
  }
}

/** Checks a condition repeatedly, until it is in the `wanted` state or `duration` has passed. */
export async function watchCondition(
  state: ExpectMatcherState,
  condition: unknown,
  wanted: 'passing' | 'failing',
  duration: number,
  matcher: string,
): Promise<ConditionResult> {
  if (typeof condition !== 'function')
    throw wrongSubject(matcher, 'a function', condition, 'Wrap the check in one, so that it can be repeated.');
  const session = currentSession();
  const { time } = session;
  const slack = wanted === 'passing' ? session.slackOn(time) : 0;
  const limit = duration + slack;
  const start = time.now();
  const absence = absenceOf(wanted === 'passing' ? { state, max: duration } : { state, duration }, start);
  const [readWork, falsy] = [meterWork(time), new Set<unknown>()];
  let failure = 'its first check has not finished';
  let foundAt: number | undefined;
  let onFound: () => void;
  const until = new Promise<void>((resolve) => (onFound = resolve));

  const onResult = (result?: string): void => {
    failure = result ?? failure;
    if ((result === undefined) !== (wanted === 'passing')) return;
    foundAt ??= time.now();
    onFound();
  };
  const singleCheck =
    wanted === 'failing' ? new SingleCheck((what) => onResult(`${what} in it had to try again`)) : undefined;
  const checkOnce = (): void | Promise<void> =>
    check(() => (singleCheck ? singleCheck.run(condition as Condition) : (condition as Condition)()), onResult, falsy);
  const firings = (): number => session.virtual?.driver.firings ?? 0;
  let hasMissedTimers = false;
  let inProgress: { check: Promise<void>; start: number } | undefined;
  const startCheck = (): void | Promise<void> => {
    const checkStart = time.now();
    const pending = foundAt === undefined ? checkOnce() : undefined;
    const firingsBefore = firings();
    const onEnd = (): void => {
      // One of the timers that fired may be the check's own sleep.
      const missed = time.now() > checkStart ? firings() - firingsBefore - 1 : 0;
      hasMissedTimers ||= missed > 0 && !!absence && time.isExact;
      inProgress = undefined;
    };
    inProgress = pending ? { check: pending.then(onEnd), start: checkStart } : undefined;
    return inProgress?.check;
  };
  const observer = { watches: 'anything', check: startCheck } as const;
  const wait = { deadline: start + limit, until, observer, absence };
  const waited = await (absence ? waitInWindow(time, wait) : time.wait(wait));
  const openFor = time.between(start, waited.openUntil ?? start);

  // To have passed throughout, the condition must also pass a check that began at the end of the duration.
  while (wanted === 'failing' && foundAt === undefined && inProgress) {
    const { check: lastCheck, start: checkStart } = inProgress;
    await time.wait({ deadline: Infinity, until: Promise.race([lastCheck, until]) });
    if (time.between(start, checkStart) < limit) void startCheck();
  }

  singleCheck?.stop();
  if (falsy.size > 0) {
    warn(
      `The condition of ${matcher}() returned ${[...falsy].map(show).join(' and ')}, which passes: only false or an error fails. ` +
        'Return a boolean, or use expect() in the condition.',
    );
  }
  const end = foundAt ?? time.now();
  // Checks take time of their own, so real time is rounded down here.
  const elapsed = time.isExact ? time.between(start, end) : Math.floor(end - start);
  const unfinished = [...(waited.unfinished ?? [])];
  if (hasMissedTimers && foundAt === undefined)
    unfinished.push('the condition, which was still running while timers fired');
  const ofWork = wanted === 'passing' ? readWork(elapsed, limit) : {};
  const measured = { time, start, elapsed, limit: Math.max(limit, openFor), slack, ...waited, ...ofWork, unfinished };
  return { found: foundAt !== undefined, failure, measured };
}
