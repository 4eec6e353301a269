import type { ExpectMatcherState, Locator, MatcherReturnType, Page } from '@playwright/test';
import { loadSources } from '../recordings/load-sources';
import type { Activity } from '../recordings/page-activity';
import { pageLog } from '../recordings/page-dates';
import { isLocator, isPage } from '../recordings/targets';
import { currentSession } from '../session';
import { checkKeys } from '../time/check-options';
import { type Duration, formatDuration, toMilliseconds, toUpperBound } from '../time/duration';
import { show } from '../time/show';
import { brief } from '../timeline/describe';
import type { EntryLog } from '../timeline/entry-log';
import { judgeRecordingSettled, judgeSettled } from './judge';
import { checkOpen } from './misuse';
import { open, type Recorded } from './recorded';
import { type MatcherResult, report } from './report';
import { type Judge, watchEntries } from './watch-entries';

export interface SettleOptions {
  /** How long the quiet span must last. Default: 500 ms. */
  quietFor?: Duration;
}

async function watchPage(
  state: ExpectMatcherState,
  subject: Page | Locator,
  max: number,
  quietFor: number,
): Promise<Omit<MatcherResult, 'expected'>> {
  const session = currentSession();
  const page = isLocator(subject) ? subject.page() : subject;
  checkOpen(page, 'toSettleWithin');
  const { LocatorWatch, PageActivity } = loadSources();
  const name = isLocator(subject) ? brief(String(subject)) : "the page's activity";
  const log = pageLog<Activity>(session, page, { name, describe: ({ what }) => brief(what) });
  const source = isLocator(subject)
    ? new LocatorWatch(session, subject, 'text and box', {
        onChange: (value, _, when) => void log.add({ what: String(value ?? 'no element'), isBusy: false }, when),
        onError: (error) => log.fail(error),
      })
    : new PageActivity(session, page, log);
  log.source = source;
  await source.start();
  try {
    const judge: Judge = (watching) =>
      judgeSettled(watching, (index) => log.entries[index]!.value.isBusy, max, quietFor);
    const result = await watchEntries(state, [{ log: log as EntryLog }], judge);
    checkOpen(page, 'toSettleWithin');
    // A locator that never finds an element may be the wrong locator, so the result is unknown.
    const isMissing = source instanceof LocatorWatch && !source.state.initial && log.length === 0;
    const missing = isMissing && ({ pass: 'unknown', received: 'no element, which proves nothing' } as const);
    return { ...result, ...missing, subject: isLocator(subject) ? 'locator' : 'page' };
  } finally {
    await source.stop();
  }
}

export async function toSettleWithin(
  this: ExpectMatcherState,
  subject: Page | Locator | Recorded,
  max: Duration,
  options: SettleOptions = {},
): Promise<MatcherReturnType> {
  const maxMs = toUpperBound(max, 'max');
  checkKeys(options, ['quietFor'], 'toSettleWithin()');
  const { quietFor = 500 } = options;
  const quietMs = toMilliseconds(quietFor, 'quietFor');
  if (quietMs === 0)
    throw new RangeError(`quietFor must be more than 0, but is ${show(quietFor)}. Give a span such as 500.`);
  const expected = `settle within ${formatDuration(maxMs)}, to a quiet span of ${formatDuration(quietMs)}`;
  if (isLocator(subject) || isPage(subject))
    return report(this, 'toSettleWithin', { ...(await watchPage(this, subject, maxMs, quietMs)), expected });
  const recording = open(subject, 'toSettleWithin', 'a Page, a Locator, ');
  const judge: Judge = (watching) => judgeRecordingSettled(watching, maxMs, quietMs);
  return report(this, 'toSettleWithin', { ...(await watchEntries(this, [recording], judge)), expected });
}
