import { isStrictModeViolation } from '../playwright/test-errors';
import { formatDuration } from '../time/duration';
import { count } from '../time/show';
import { soonestFirst, type Upcoming } from '../time/timer-events';
import { type Advice, adviseOnExternalServices, type ExternalFacts } from './advice';
import { describeTimers, section } from './describe-timers';
import { adviseOnRunningClock } from './running-advice';
import { adviseOnStoppedClock } from './stopped-advice';
import type { VirtualTime } from './virtual-time';

const PENDING_TIMERS = 'Pending timers';
// Playwright keeps only the text of a test's errors. These two patterns choose advice, and never a result.
const FAILED_WAIT = /Timeout:? +\d+ms|Timed out \d+ms/;
const LISTS_TIMERS = `\n${PENDING_TIMERS}:\n`;

/** The state of a clock at the moment at which its test failed or timed out. */
export class FailureNote {
  readonly at: number;
  readonly offPage: readonly Upcoming[];
  private readonly summary: string;
  private readonly advice: Advice;
  private readonly externalAdvice: readonly string[];

  constructor(
    time: VirtualTime,
    private readonly hasTimedOut: boolean,
    external: ExternalFacts,
  ) {
    const { driver, mode } = time;
    this.at = time.now();
    this.offPage = time.upcomingOffPage();
    const advise = { stopped: adviseOnStoppedClock, running: adviseOnRunningClock }[driver.traits.engine];
    this.advice = advise(time, hasTimedOut, external);
    this.externalAdvice = adviseOnExternalServices(time, external, this.advice);
    this.summary =
      `Time was virtual when the test ${hasTimedOut ? 'timed out' : 'failed'}: the fake clock, in ${mode} mode, ` +
      `had moved ${formatDuration(this.at)} and fired ${count(driver.firings, 'timer')}.`;
  }

  /** The pages' timers are passed in later, because asking for them takes a round trip. */
  explain(
    inPages: readonly Upcoming[],
    errors: readonly { message?: string }[],
    notes: readonly string[],
    skips?: { readonly text: string; readonly remedies: readonly string[] },
  ): string {
    // A timing matcher lists the pending timers in its own message, and moves time for the pages' timers.
    const hasListedTimers = !this.hasTimedOut && !!errors.at(-1)?.message?.includes(LISTS_TIMERS);
    const timers = hasListedTimers ? [] : describeTimers(soonestFirst(inPages, this.offPage), this.at);
    const remedies = this.advice.remedies({
      hasWaitFailed: this.hasTimedOut || errors.some(({ message = '' }) => FAILED_WAIT.test(message)),
      hasUnlistedPageTimers: inPages.length > 0 && !hasListedTimers,
      remediesForWaits: skips?.remedies ?? [],
    });
    // A locator that matches several elements fails at once, whatever the time is in another process.
    const forExternal = errors.every(isStrictModeViolation) ? [] : this.externalAdvice;
    return [
      this.summary,
      ...(skips ? [skips.text] : []),
      ...section(PENDING_TIMERS, timers),
      ...section('Time was held by', this.advice.holds),
      ...notes,
      ...section('What to do', [...remedies, ...forExternal]),
    ].join('\n');
  }
}
