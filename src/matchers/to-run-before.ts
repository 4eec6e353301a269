import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { findOrder, type Ordered, type OrderOptions } from './order';
import { report } from './report';

export async function toRunBefore(
  this: ExpectMatcherState,
  subject: Ordered,
  other: Ordered,
  options: OrderOptions = {},
): Promise<MatcherReturnType> {
  const { names, ...result } = await findOrder([subject, other], options, this.timeout, 'toRunBefore');
  const expected = `run ${names[0]} before ${names[1]}`;
  return report(this, 'toRunBefore', { ...result, subject: 'received', expected });
}
