import type { ExpectMatcherState, Locator, MatcherReturnType } from '@playwright/test';
import { formatDuration } from '../time/duration';
import { checkLocator, locatorLine, withSightings } from './locator';
import { checkStep } from './misuse';
import { report } from './report';

export async function toAppearDuring(
  this: ExpectMatcherState,
  locator: Locator,
  step: () => unknown,
): Promise<MatcherReturnType> {
  checkLocator(locator, 'toAppearDuring');
  checkStep(step, 'toAppearDuring');
  const finding = await withSightings(locator, true, 'toAppearDuring', async ({ log, wasThere, collect }) => {
    const { time } = log;
    const start = time.now();
    await step();
    const doubts = await collect();
    const at = wasThere ? start : log.entries[0]?.at;
    const elapsed = Math.max(0, time.between(start, at ?? time.now()));
    const seen = wasThere ? 'visible before the step began' : `visible after ${formatDuration(elapsed)}`;
    const unseen = doubts.length > 0 ? `not seen, but it may have been missed: ${doubts.join('; ')}` : 'never visible';
    return {
      pass: at !== undefined || (doubts.length > 0 ? 'unknown' : false),
      subject: 'locator',
      expected: 'appear during the step',
      received: at === undefined ? unseen : seen,
      measured: { time, start, elapsed, countedFrom: 'the start of the step' },
      details: locatorLine(locator),
    };
  });
  return report(this, 'toAppearDuring', finding);
}
