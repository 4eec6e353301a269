import type { ExpectMatcherState, Locator } from '@playwright/test';
import { whenOnFakeClock, whenOnRealClock } from '../page/visibility';
import { currentSession } from '../session';
import { formatDuration, toUpperBound } from '../time/duration';
import { oneLine } from '../time/show';
import { ifNegated } from './absence';
import { wrongSubject } from './misuse';
import type { Finding } from './report';

function isLocator(subject: unknown): subject is Locator {
  const { isVisible, page, waitFor } = Object(subject) as Record<string, unknown>;
  return [isVisible, page, waitFor].every((method) => typeof method === 'function');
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
  if (!isLocator(locator))
    throw wrongSubject(matcher, 'a Locator', locator, 'Make one with page.getByRole() or its kin.');
  const session = currentSession();
  const pages = session.pages?.has(locator.page().context()) ? session.pages : undefined;
  const time = pages ? session.time : session.real;
  const slack = session.slackOn(time);
  const limit = maxMs + slack;
  const start = time.now();

  const awaited = { locator, visible, deadline: start + limit, absence: ifNegated(state, limit)?.(start) };
  const { at, blindness, unfinished } = await (pages && time.isExact
    ? whenOnFakeClock(time, pages, awaited)
    : whenOnRealClock(time, awaited));
  const elapsed = at === undefined ? limit : time.between(start, at);
  const isInTime = at !== undefined && elapsed <= limit;
  const [wanted, other] = visible ? ['visible', 'hidden'] : ['hidden', 'visible'];
  const seen = at !== undefined ? wanted : blindness ? `not seen ${wanted}` : `still ${other}`;
  return {
    pass: isInTime || (blindness ? 'neither' : false),
    subject: 'locator',
    expected: `${visible ? 'appear' : 'disappear'} within ${formatDuration(maxMs)}`,
    received: `${seen} after ${formatDuration(elapsed)}${blindness && !isInTime ? `, and it is not known what came before: ${blindness}` : ''}`,
    measured: { time, start, elapsed, limit, slack, unfinished, countedFrom: 'the assertion' },
    details: [`Locator:  ${oneLine(locator.toString())}`],
  };
}
