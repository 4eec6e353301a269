import type { ExpectMatcherState, Locator, MatcherReturnType } from '@playwright/test';
import { formatDuration } from '../time/duration';
import { checkLocator, locatorLine, withWatchedLocator } from './locator';
import { checkStep } from './misuse';
import { report } from './report';

export async function toAppearDuring(
  this: ExpectMatcherState,
  locator: Locator,
  step: () => unknown,
): Promise<MatcherReturnType> {
  checkLocator(locator, 'toAppearDuring');
  checkStep(step, 'toAppearDuring');
  const result = await withWatchedLocator(locator, true, 'toAppearDuring', async ({ log, wasThere, collect }) => {
    const { time } = log;
    const start = time.now();
    await step();
    const reasons = await collect();
    const at = wasThere ? start : log.entries[0]?.at;
    const elapsed = Math.max(0, time.between(start, at ?? time.now()));
    const seen = wasThere ? 'visible before the step began' : `visible after ${formatDuration(elapsed)}`;
    const unseen =
      reasons.length > 0 ? `not seen, but it may have been missed: ${reasons.join('; ')}` : 'never visible';
    return {
      pass: at !== undefined || (reasons.length > 0 ? 'unknown' : false),
      subject: 'locator',
      expected: 'appear during the step',
      received: at === undefined ? unseen : seen,
      measured: { time, start, elapsed, countedFrom: 'the start of the step' },
      details: locatorLine(locator),
    };
  });
  return report(this, 'toAppearDuring', result);
}
