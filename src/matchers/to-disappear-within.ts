import type { ExpectMatcherState, Locator, MatcherReturnType } from '@playwright/test';
import type { Duration } from '../time/duration';
import { findVisibility } from './locator';
import { report } from './report';

/** Passes when the locator is hidden or gone at some time within `max`. With `.not`, the whole window is watched. */
export async function toDisappearWithin(
  this: ExpectMatcherState,
  locator: Locator,
  max: Duration,
): Promise<MatcherReturnType> {
  return report(this, 'toDisappearWithin', await findVisibility(this, locator, false, max, 'toDisappearWithin'));
}
