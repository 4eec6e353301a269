import type { ExpectMatcherState, Locator } from '@playwright/test';
import { loadSources } from '../recordings/load-sources';
import { pageLog } from '../recordings/page-dates';
import type { Subscription } from '../recordings/subscription';
import { isLocator } from '../recordings/targets';
import { currentSession } from '../session';
import { formatDuration, toUpperBound } from '../time/duration';
import { LIMITS } from '../time/limits';
import { brief } from '../timeline/describe';
import type { EntryLog } from '../timeline/entry-log';
import { absenceOf } from './absence';
import { checkOpen, wrongSubject } from './misuse';
import { meterWork } from './real-work';
import type { MatcherResult } from './report';
import { waitForEntries } from './watch-entries';

interface WatchedLocator {
  /** One entry for each time that the locator entered the state. */
  readonly log: EntryLog;
  /** The locator was already in the state when the watching began. */
  readonly wasThere: boolean;
  readonly subscription: Pick<Subscription, 'answeredAt' | 'noteNoResponse'>;
  /** Resolves once the page has reported. Returns why the state could have been missed. */
  readonly collect: () => Promise<string[]>;
}

export function checkLocator(subject: unknown, matcher: string): asserts subject is Locator {
  if (!isLocator(subject))
    throw wrongSubject(matcher, 'a Locator', subject, 'Make one with page.getByRole() or similar.');
  checkOpen(subject.page(), matcher);
}

export const locatorLine = (locator: Locator): string[] => [`Locator:  ${brief(String(locator), 500)}`];

/** Watches for a locator to be visible, or hidden, while `use` runs. */
export async function withWatchedLocator(
  locator: Locator,
  visible: boolean,
  matcher: string,
  use: (watched: WatchedLocator) => Promise<MatcherResult>,
): Promise<MatcherResult> {
  const session = currentSession();
  const log = pageLog(session, locator.page(), { name: matcher, describe: () => '' });
  const isWanted = (state: unknown): boolean => state !== undefined && !!state === visible;
  const watch = new (loadSources().LocatorWatch)(session, locator, 'visibility', {
    onChange: (state, _, when) => isWanted(state) && log.add(undefined, when),
    onError(error) {
      // An error no longer matters once the state has been reached.
      if (log.length === 0 && !isWanted(watch.state.initial)) log.fail(error);
    },
  });
  log.source = watch;
  await watch.start();
  try {
    const wasThere = isWanted(watch.state.initial);
    const collect = async (): Promise<string[]> => {
      const reasons = await log.collect();
      if (log.length === 0 && !wasThere) checkOpen(locator.page(), matcher);
      return reasons;
    };
    return await use({ log, wasThere, subscription: watch.subscription, collect });
  } finally {
    await watch.stop();
  }
}

/** Finds out when a locator is first visible, or hidden, by the clock that its page is on. */
export async function findVisibility(
  state: ExpectMatcherState,
  locator: unknown,
  visible: boolean,
  max: unknown,
  matcher: string,
): Promise<MatcherResult> {
  const maxMs = toUpperBound(max, 'max');
  checkLocator(locator, matcher);
  const session = currentSession();
  // The first load takes real time, which must not count against `max`.
  loadSources();
  const starts = new Map([session.real, session.time].map((time) => [time, time.now()]));
  return await withWatchedLocator(locator, visible, matcher, async ({ log, wasThere, subscription, collect }) => {
    const { time } = log;
    const [start, slack, readWork] = [starts.get(time)!, session.slackOn(time), meterWork(time)];
    const deadline = start + maxMs + slack;
    const wait = { deadline, absence: absenceOf({ state, max: maxMs + slack }, start) };
    // Where time passes during an action, the app may be what makes the action slow. So only `.not` waits for it.
    const waited = wasThere ? undefined : await waitForEntries([log], 1, wait, state.isNot || time.isExact);
    const limit = Math.max(maxMs + slack, time.between(start, waited?.openUntil ?? start));
    // A page that responds late was blocked, and may have been in any state meanwhile.
    const { answeredAt } = subscription;
    const seenFrom = time.isExact || answeredAt - start <= LIMITS.promptResponseMs ? start : answeredAt;
    if (seenFrom > deadline) subscription.noteNoResponse();
    const reasons = wasThere || log.length > 0 ? await log.collect().catch(() => []) : await collect();
    const at = wasThere ? seenFrom : log.entries[0]?.at;
    const elapsed = at === undefined ? limit : Math.max(0, time.between(start, at));
    const isInTime = at !== undefined && elapsed <= limit;
    const isUnknown = !isInTime && (seenFrom > deadline || reasons.length > 0);
    const [wanted, other] = visible ? ['visible', 'hidden'] : ['hidden', 'visible'];
    const seen = at !== undefined ? wanted : isUnknown ? `not seen ${wanted}` : `still ${other}`;
    const why = isUnknown ? `, and it is not known what came before: ${reasons.join('; ')}` : '';
    const ofWork = wasThere ? {} : readWork(elapsed, limit, log.entries[0]?.realTo);
    return {
      pass: isUnknown ? 'unknown' : isInTime,
      subject: 'locator',
      expected: `${visible ? 'appear' : 'disappear'} within ${formatDuration(maxMs)}`,
      received: `${seen} after ${formatDuration(elapsed)}${why}`,
      measured: { time, start, elapsed, limit, slack, unfinished: waited?.unfinished, ...ofWork },
      details: locatorLine(locator),
    };
  });
}
