import type { ExpectMatcherState, Locator, MatcherReturnType } from '@playwright/test';
import type { Duration } from '../time/duration';
import { findVisibility } from './locator';
import { report } from './report';

export async function toDisappearWithin(
  this: ExpectMatcherState,
  locator: Locator,
  max: Duration,
): Promise<MatcherReturnType> {
  return report(this, 'toDisappearWithin', await findVisibility(this, locator, false, max, 'toDisappearWithin'));
}
