import type { BrowserContext, Request, Route } from '@playwright/test';
import { section } from '../clock/describe-timers';
import type { VirtualTime } from '../clock/virtual-time';
import { quietly } from '../playwright/channel';
import { listenToRouteEndings } from '../playwright/destinations';
import type { Site } from '../time/call-site';
import { Draws, type LatencySettings, type LateRequest, nameOfDelay } from '../time/draws';
import { formatDuration } from '../time/duration';
import { sleep } from '../time/promise-timers';
import { count, oneLine } from '../time/show';
import { BoundedList } from '../timeline/bounded-list';
import { frameOf } from './requests';

const MOST_KEPT = 5000;

/** The requests that the `latency` option has delayed, as their documents report them. */
export class LateRequests {
  readonly all = new BoundedList<LateRequest>(25);
  /** The first requests, in the order in which they began. The `races` command searches among these. */
  readonly first: LateRequest[] = [];
  private readonly open = new Map<string, LateRequest>();
  private lastEnd = -Infinity;

  /** The latest time at which a response that has already arrived was, or will be, delivered to its page. */
  get lastAnswerAt(): number {
    return [...this.open.values()].reduce((last, { due = last }) => Math.max(last, due), this.lastEnd);
  }

  take(requests: readonly LateRequest[]): void {
    for (const request of requests) {
      const known = this.open.get(request.key);
      if (known) Object.assign(known, request);
      else this.all.add(request);
      if (!known && this.first.length < MOST_KEPT) this.first.push(request);
      if (request.end) this.open.delete(request.key);
      else this.open.set(request.key, known ?? request);
      this.lastEnd = Math.max(this.lastEnd, request.end?.at ?? -Infinity);
    }
  }
}

function describeRequest(request: LateRequest): string {
  const { delay, madeAt, end } = request;
  const outcome = end ? `${end.how} at ${formatDuration(end.at)}` : 'no response yet';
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

/** With `latency.scripts`, delays each script of a context on the clock, whether a mock or the network serves it. */
export class LateScripts {
  private readonly draws = new Draws();
  private count = 0;

  constructor(private readonly pages: { time: VirtualTime; reports: { lateRequests: LateRequests } }) {}

  /** Returns a function that stops the delays. */
  async watch(context: BrowserContext): Promise<() => void> {
    const { latency } = this.pages.time.settings;
    if (!latency || latency.ranges.script[1] === 0) return () => {};
    const isOwn = (request: Request): boolean =>
      request.resourceType() === 'script' && frameOf(request)?.page().context() === context;
    const stop = listenToRouteEndings(context, ['fulfill', 'continue', 'abort'], (request) =>
      isOwn(request) ? this.delay(latency, request) : undefined,
    );
    // Only routed requests can be delayed, so route them all.
    const [all, pass] = [(): boolean => true, (route: Route): Promise<void> => route.fallback().catch(() => {})];
    await quietly(context, () => context.route(all, pass));
    return () => {
      stop();
      quietly(context, () => context.unroute(all, pass)).catch(() => {});
    };
  }

  private async delay(latency: LatencySettings, request: Request): Promise<void> {
    const { time, reports } = this.pages;
    const drawn = this.draws.next(latency, 'script', '', 'GET', request.url());
    if (!drawn) return;
    const madeAt = time.now();
    const late: LateRequest = { ...drawn, key: `script/${++this.count}`, madeAt, due: madeAt + drawn.delay };
    reports.lateRequests.take([late]);
    const site: Site = { file: '', owner: 'runtime', location: `the latency of ${late.what}` };
    if (late.delay > 0) await sleep(time, site, late.delay, undefined, undefined);
    reports.lateRequests.take([{ ...late, end: { at: time.now(), how: 'received' } }]);
  }
}
