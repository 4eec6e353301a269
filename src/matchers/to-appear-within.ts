import type { ExpectMatcherState, Locator, MatcherReturnType } from '@playwright/test';
import type { Duration } from '../time/duration';
import { findVisibility } from './locator';
import { report } from './report';

export async function toAppearWithin(
  this: ExpectMatcherState,
  locator: Locator,
  max: Duration,
): Promise<MatcherReturnType> {
  return report(this, 'toAppearWithin', await findVisibility(this, locator, true, max, 'toAppearWithin'));
}
