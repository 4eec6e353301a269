import { section } from '../clock/describe-timers';
import { formatDuration } from '../time/duration';
import type { LatencySettings, LateRequest } from '../time/latency';
import { count, oneLine } from '../time/show';
import type { LateRequests } from './late-requests';

function describeRequest({ what, delay, madeAt, end }: LateRequest): string {
  const outcome = end ? `${end.how} at ${formatDuration(end.at)}` : 'not answered yet';
  return `${oneLine(what)}: ${formatDuration(delay)} late, made at ${formatDuration(madeAt)}, ${outcome}`;
}

/** The lines of a failure that say how to get the same delays again. */
export function explainLatency({ min, max, seed }: LatencySettings, requests: LateRequests | undefined): string[] {
  const { first = [], last = [], leftOut = 0 } = requests?.all ?? {};
  const gap = leftOut > 0 ? [`${count(leftOut, 'request')} left out`] : [];
  const summary =
    min === max
      ? `Latency was ${formatDuration(min)} for every request, whatever the seed (${seed}).`
      : `Latency was drawn from ${formatDuration(min)} to ${formatDuration(max)}. ` +
        `For the same delays again, add seed: ${seed} to fakeClock.`;
  return ['', summary, ...section('Requests', [...first.map(describeRequest), ...gap, ...last.map(describeRequest)])];
}
