import { isStrictModeViolation } from '../playwright/test-errors';
import { formatDuration } from '../time/duration';
import { native } from '../time/natives';
import { count } from '../time/show';
import { soonestFirst, type Upcoming } from '../time/timer-events';
import { describeTimers, section } from './describe-timers';
import { USER_HOLD } from './explain';
import { adviseOnExternalServices, type ExternalFacts } from './external-advice';
import type { VirtualTime } from './virtual-time';

const MOST_HOLDS = 10;
const PENDING_TIMERS = 'Pending timers';
const FAILED_WAIT = /Timeout:? +\d+ms|Timed out \d+ms/;

function whatHoldsTime({ driver }: VirtualTime): string[] {
  const age = (since: number): string => formatDuration(Math.round(native.now() - since));
  return [
    ...new Set(driver.holds),
    ...(driver.runInProgress ? ['a page or a server that is running its timers'] : []),
    ...driver.stoppedEngine
      .statuses()
      .flatMap(({ work }) => work)
      .filter(({ state }) => state === 'busy')
      .map(({ what, since }) => `${what}, in flight for ${age(since)} of real time`),
  ].slice(0, MOST_HOLDS);
}

/** The state of a clock at the moment at which its test failed or timed out. */
export class FailureNote {
  readonly at: number;
  readonly offPage: readonly Upcoming[];
  private readonly summary: string;
  private readonly holds: readonly string[];
  private readonly remedies: readonly string[];
  private readonly wasAdvancing: boolean;
  private readonly wasSkipping: boolean;
  private readonly externalAdvice: readonly string[];

  constructor(
    time: VirtualTime,
    private readonly hasTimedOut: boolean,
    external: ExternalFacts,
  ) {
    const { driver, mode } = time;
    this.at = time.now();
    this.offPage = time.upcomingOffPage();
    this.holds = hasTimedOut && mode !== 'skip' ? whatHoldsTime(time) : [];
    this.wasAdvancing = driver.owners.length > 0 || (mode !== 'auto' && mode !== 'manual');
    this.wasSkipping = mode === 'skip';
    this.externalAdvice = adviseOnExternalServices(time, external);
    this.summary =
      `Time was virtual when the test ${hasTimedOut ? 'timed out' : 'failed'}: the fake clock, in ${mode} mode, ` +
      `had moved ${formatDuration(this.at)} and fired ${count(driver.firings, 'timer')}.`;

    const isDriven = mode !== 'manual' || this.wasAdvancing;
    const [hasTimers, isHeld] = [this.offPage.length + time.node.ticks.length > 0, this.holds.length > 0];
    const realTimer = [...time.work.ledger.open].find(({ facts }) => facts.delayMs !== undefined);
    const advice: [boolean, string][] = [
      [
        !isDriven && hasTimers,
        `In manual mode time moves only when told to. Call clock.runFor() or a timing matcher, or use mode: 'auto'.`,
      ],
      [
        driver.holds.includes(USER_HOLD),
        'Time stands still inside clock.hold(), so what it holds must not wait for a virtual timer.',
      ],
      [
        isDriven && isHeld && driver.holds.length === 0 && (hasTimers || this.wasAdvancing),
        `Real work holds time for both ioGrace and the next timer's delay. Let it end${driver.isAdvancing ? ', or lower ioGrace' : ', or move time with clock.runFor()'}.`,
      ],
      [
        isDriven && !isHeld && hasTimers && driver.firings > 0,
        'Timers kept firing, but none ended the wait. Look for an interval or a retry that never stops.',
      ],
      [
        !hasTimers && !isHeld && !driver.isAdvancing,
        'No timer was pending in Node, so the test may have been waiting for something that time cannot bring.',
      ],
      [
        !!realTimer,
        `The clock could not move ${realTimer?.facts.what}. If that code saved setTimeout when it loaded, ` +
          `use withTimers(), or import 'playwright-timers/register' in the config.`,
      ],
    ];
    this.remedies = advice.filter(([applies]) => hasTimedOut && applies).map(([, text]) => text);
  }

  /** The pages' timers come later, because asking for them takes a round trip. */
  explain(
    inPages: readonly Upcoming[],
    errors: readonly { message?: string }[],
    notes: readonly string[],
    skips?: { readonly text: string; readonly remedies: readonly string[] },
  ): string {
    const hasWaitFailed = this.hasTimedOut || errors.some(({ message = '' }) => FAILED_WAIT.test(message));
    // A timing matcher lists the pending timers in its own message, and moves time for the pages' timers.
    const hasListedTimers = !this.hasTimedOut && !!errors.at(-1)?.message?.includes(`\n${PENDING_TIMERS}:\n`);
    const pagesWait = inPages.length > 0 && !this.wasAdvancing && hasWaitFailed && !hasListedTimers;
    const forPages =
      "Page timers never move time by themselves. For Playwright's own waits to move it, use flow mode: " +
      "fakeClock: { mode: 'flow' }. Or call clock.runFor() or toAppearWithin(), or use page: false.";
    // A locator that matches several elements fails at once, whatever the time is in another process.
    const forExternal = errors.every(isStrictModeViolation) ? [] : this.externalAdvice;
    const timers = hasListedTimers ? [] : describeTimers(soonestFirst(inPages, this.offPage), this.at);
    const remedies = this.wasSkipping
      ? hasWaitFailed
        ? (skips?.remedies ?? [])
        : []
      : [...(pagesWait ? [forPages] : []), ...this.remedies];
    return [
      this.summary,
      ...(skips ? [skips.text] : []),
      ...section(PENDING_TIMERS, timers),
      ...section('Time was held by', this.holds),
      ...notes,
      ...section('What to do', [...remedies, ...forExternal]),
    ].join('\n');
  }
}
