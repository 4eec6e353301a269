import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { wrongSubject } from './misuse';
import { findOrder, type Ordered, ORDERED_KINDS, type OrderOptions } from './order';
import { report } from './report';

export async function toRunInOrder(
  this: ExpectMatcherState,
  subjects: readonly Ordered[],
  options: OrderOptions = {},
): Promise<MatcherReturnType> {
  if (!Array.isArray(subjects) || subjects.length < 2)
    throw wrongSubject('toRunInOrder', `an array of two or more ${ORDERED_KINDS}`, subjects);
  const { names, ...result } = await findOrder(subjects, options, this.timeout, 'toRunInOrder');
  const expected = `run in the order ${names.join(', ')}`;
  return report(this, 'toRunInOrder', { ...result, subject: 'array', expected });
}
