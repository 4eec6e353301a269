import type { ExpectMatcherState, Locator } from '@playwright/test';
import { isLocator, LocatorWatch } from '../recordings/locator-watch';
import { timeOfContext } from '../recordings/page-dates';
import { NO_ANSWER } from '../recordings/subscription';
import { currentSession } from '../session';
import { formatDuration, toUpperBound } from '../time/duration';
import { LIMITS } from '../time/limits';
import { brief } from '../timeline/describe';
import { EntryLog } from '../timeline/entry-log';
import { ifNegated } from './absence';
import { wrongSubject } from './misuse';
import { checkOpen } from './page';
import { meterWork } from './real-work';
import type { Finding } from './report';
import { waitForEntries } from './watch-entries';

/** A locator that is being watched for one state. */
export interface Sightings {
  /** Each time that the locator has come into the state. */
  readonly log: EntryLog;
  /** It was in the state when the watching began. */
  readonly wasThere: boolean;
  /** When the page first answered. */
  readonly answeredAt: number;
  /** Resolves once the page has reported. Returns why the state could have been missed. */
  readonly collect: () => Promise<string[]>;
}

export function checkLocator(subject: unknown, matcher: string): asserts subject is Locator {
  if (!isLocator(subject))
    throw wrongSubject(matcher, 'a Locator', subject, 'Make one with page.getByRole() or its kin.');
  checkOpen(subject.page(), matcher);
}

export const locatorLine = (locator: Locator): string[] => [`Locator:  ${brief(String(locator), 500)}`];

/** Watches for a locator to be visible, or hidden, while `use` runs. */
export async function withSightings<T>(
  locator: Locator,
  visible: boolean,
  matcher: string,
  use: (sightings: Sightings) => Promise<T>,
): Promise<T> {
  const session = currentSession();
  const log = new EntryLog({
    name: matcher,
    time: () => timeOfContext(session, locator.page().context()),
    describe: () => '',
  });
  const isWanted = (state: unknown): boolean => state !== undefined && !!state === visible;
  const watch = new LocatorWatch(session, locator, 'visibility', {
    onChange(state, _, when) {
      if (isWanted(state)) log.add(undefined, when);
    },
    onError(error) {
      // What comes after the state was reached no longer matters.
      if (log.length === 0 && !isWanted(watch.initial)) log.fail(error);
    },
  });
  log.source = watch;
  await watch.start();
  try {
    const wasThere = isWanted(watch.initial);
    const collect = async (): Promise<string[]> => {
      const doubts = await log.collect();
      if (log.length === 0 && !wasThere) checkOpen(locator.page(), matcher);
      return doubts;
    };
    return await use({ log, wasThere, answeredAt: watch.answeredAt, collect });
  } finally {
    await watch.stop();
  }
}

/** Finds out when a locator is first visible, or hidden. It is timed on the clock that its page is on. */
export async function findVisibility(
  state: ExpectMatcherState,
  locator: unknown,
  visible: boolean,
  max: unknown,
  matcher: string,
): Promise<Finding> {
  const maxMs = toUpperBound(max, 'max');
  checkLocator(locator, matcher);
  const session = currentSession();
  const starts = new Map([session.real, session.time].map((time) => [time, time.now()]));
  return await withSightings(locator, visible, matcher, async ({ log, wasThere, answeredAt, collect }) => {
    const { time } = log;
    const [start, slack, work] = [starts.get(time)!, session.slackOn(time), meterWork(time)];
    const deadline = start + maxMs + slack;
    // On a clock that runs, an action may be slow because of the app, so only a claim of absence waits for it.
    const waited = wasThere
      ? undefined
      : await waitForEntries(
          [log],
          1,
          { deadline, absence: ifNegated(state, maxMs + slack)?.(start) },
          state.isNot || time.isExact,
        );
    const limit = Math.max(maxMs + slack, time.between(start, waited?.openUntil ?? start));
    const doubts = wasThere || log.length > 0 ? await log.collect().catch(() => []) : await collect();
    // A page that answers late was blocked, and may have been in any state meanwhile.
    const seenFrom = time.isExact || answeredAt - start <= LIMITS.promptAnswerMs ? start : answeredAt;
    if (seenFrom > deadline && !doubts.includes(NO_ANSWER)) doubts.push(NO_ANSWER);
    const at = wasThere ? seenFrom : log.entries[0]?.at;
    const elapsed = at === undefined ? limit : Math.max(0, time.between(start, at));
    const isInTime = at !== undefined && elapsed <= limit;
    const [wanted, other] = visible ? ['visible', 'hidden'] : ['hidden', 'visible'];
    const seen = at !== undefined ? wanted : doubts.length > 0 ? `not seen ${wanted}` : `still ${other}`;
    const doubt = doubts.length > 0 && !isInTime ? `, and it is not known what came before: ${doubts.join('; ')}` : '';
    return {
      pass: isInTime || (doubt ? 'neither' : false),
      subject: 'locator',
      expected: `${visible ? 'appear' : 'disappear'} within ${formatDuration(maxMs)}`,
      received: `${seen} after ${formatDuration(elapsed)}${doubt}`,
      measured: {
        time,
        start,
        elapsed,
        limit,
        slack,
        unfinished: waited?.unfinished,
        countedFrom: 'the assertion',
        ...(!wasThere && work.read(elapsed, limit, log.entries[0]?.realTo)),
      },
      details: locatorLine(locator),
    };
  });
}
