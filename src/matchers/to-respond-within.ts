import type { ExpectMatcherState, MatcherReturnType, Page } from '@playwright/test';
import { SHORTEST_INTERACTION_MS } from '../recordings/in-page/protocol';
import { loadSources } from '../recordings/load-sources';
import { isPage } from '../recordings/targets';
import { currentSession } from '../session';
import { type Duration, formatDuration, toUpperBound } from '../time/duration';
import { show } from '../time/show';
import { brief } from '../timeline/describe';
import { checkOpen, checkStep, wrongSubject } from './misuse';
import { report } from './report';

export async function toRespondWithin(
  this: ExpectMatcherState,
  page: Page,
  max: Duration,
  action: () => unknown,
): Promise<MatcherReturnType> {
  const maxMs = toUpperBound(max, 'max');
  if (maxMs < SHORTEST_INTERACTION_MS) {
    throw new RangeError(
      `max must be ${SHORTEST_INTERACTION_MS}ms or more, since browsers report nothing shorter, but is ${show(max)}.`,
    );
  }
  if (!isPage(page)) throw wrongSubject('toRespondWithin', 'a Page', page, 'For a locator, pass locator.page().');
  checkStep(action, 'toRespondWithin');
  checkOpen(page, 'toRespondWithin');
  const session = currentSession();
  const { real, slack } = session;
  const start = real.now();
  const { inputs, slowest, unknownReasons } = await loadSources().measureInteractions(session, page, action);
  checkOpen(page, 'toRespondWithin');
  if (inputs === 0) {
    throw new Error(
      'toRespondWithin() saw no click, tap or key in the page while its function ran. ' +
        'Use click(), tap() or press() there, and await it: fill() and dispatchEvent() send no such input.',
    );
  }
  const elapsed = Math.round(slowest?.ms ?? 0);
  const isInTime = elapsed <= maxMs + slack;
  const after = formatDuration(elapsed);
  const received = slowest ? `${slowest.name} was painted after ${after}` : 'all input was painted at once';
  const isUnknown = isInTime && unknownReasons.length > 0;
  return report(this, 'toRespondWithin', {
    pass: isUnknown ? 'unknown' : isInTime,
    subject: 'page',
    expected: `respond to each input within ${formatDuration(maxMs)}`,
    received: isUnknown ? `${received}, but some may have been missed: ${unknownReasons.join('; ')}` : received,
    measured: { time: real, start, elapsed, slack, countedFrom: 'the input' },
    details: slowest?.script ? [`Script:   ${brief(slowest.script, 300)}`] : [],
  });
}
