import { section } from '../clock/describe-timers';
import { type LatencySettings, type LateRequest, nameOfDelay } from '../time/draws';
import { formatDuration } from '../time/duration';
import { count, oneLine } from '../time/show';
import type { LateRequests } from './late-requests';

function describeRequest(request: LateRequest): string {
  const { delay, madeAt, end } = request;
  const outcome = end ? `${end.how} at ${formatDuration(end.at)}` : 'not answered yet';
  return `${oneLine(nameOfDelay(request))}: ${formatDuration(delay)} late, made at ${formatDuration(madeAt)}, ${outcome}`;
}

/** The lines of a failure message that list the delays, and say how to get the same delays again. */
export function explainLatency({ ranges, seed }: LatencySettings, requests: LateRequests | undefined): string[] {
  const { first = [], last = [], leftOut = 0 } = requests?.all ?? {};
  const gap = leftOut > 0 ? [`${count(leftOut, 'request')} left out`] : [];
  const used = Object.values(ranges).filter(([, most]) => most > 0);
  const [min, max] = [Math.min(...used.map(([least]) => least)), Math.max(...used.map(([, most]) => most))];
  const summary =
    min === max
      ? `Latency was ${formatDuration(min)} for every request, whatever the seed (${seed}).`
      : used.every(([least, most]) => least === most)
        ? `Latency was fixed for each kind of request, whatever the seed (${seed}).`
        : `Latency was drawn from ${formatDuration(min)} to ${formatDuration(max)}. ` +
          `For the same delays again, add seed: ${seed} to fakeClock.`;
  return ['', summary, ...section('Requests', [...first.map(describeRequest), ...gap, ...last.map(describeRequest)])];
}
