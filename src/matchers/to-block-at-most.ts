import type { ExpectMatcherState, MatcherReturnType } from '@playwright/test';
import { currentSession } from '../session';
import { type Duration, formatDuration, toUpperBound } from '../time/duration';
import { show } from '../time/show';
import { meterStalls } from '../time/real-time';
import { traceCall } from '../timeline/traces';
import { wrongSubject } from './misuse';
import { report } from './report';

export async function toBlockAtMost(
  this: ExpectMatcherState,
  work: () => unknown,
  max: Duration,
): Promise<MatcherReturnType> {
  const maxMs = toUpperBound(max, 'max');
  if (typeof work !== 'function')
    throw wrongSubject('toBlockAtMost', 'a function', work, 'Work that has begun may have blocked already.');
  const { time, real, slack } = currentSession();
  const start = real.now();
  const meter = meterStalls(real);
  const { trace } = traceCall(work, time);
  const observer = { watches: 'anything', check: () => meter.giveTurn() } as const;
  if (!trace.ending) await time.wait({ deadline: Infinity, until: trace.ended, observer });
  const elapsed = meter.stop();

  const { state, value } = trace.ending!;
  return report(this, 'toBlockAtMost', {
    pass: state === 'rejected' ? 'unknown' : elapsed <= maxMs + slack,
    subject: 'function',
    expected: `block the event loop for at most ${formatDuration(maxMs)}`,
    received: state === 'rejected' ? `failed with ${show(value)}` : `blocked it for ${formatDuration(elapsed)}`,
    measured: { time: real, start, elapsed, slack, countedFrom: 'the start of the longest stall' },
  });
}
