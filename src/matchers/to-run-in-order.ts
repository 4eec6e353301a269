import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { wrongSubject } from './misuse';
import { findOrder, type Ordered, type OrderOptions } from './order';
import { report } from './report';

export async function toRunInOrder(
  this: ExpectMatcherState,
  subjects: readonly Ordered[],
  options: OrderOptions = {},
): Promise<MatcherReturnType> {
  if (!Array.isArray(subjects) || subjects.length < 2) {
    throw wrongSubject(
      'toRunInOrder',
      'an array of two or more promises, functions, recordings, probes or marks',
      subjects,
    );
  }
  const { names, ...finding } = await findOrder(subjects, options, this.timeout, 'toRunInOrder');
  return report(this, 'toRunInOrder', {
    ...finding,
    subject: 'array',
    expected: `run in the order ${names.join(', ')}`,
  });
}
