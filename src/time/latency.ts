import { createHash } from 'node:crypto';
import { toMilliseconds } from './duration';
import { show } from './show';

/** The whole milliseconds between which a request's delay is drawn, and the seed of the draws. */
export interface LatencySettings {
  readonly min: number;
  readonly max: number;
  readonly seed: number;
}

/** A request that `latency` applies to. */
export interface LateRequest {
  /** Tells it from the requests of every document. */
  readonly key: string;
  /** `GET /api/search?q=a` */
  readonly what: string;
  readonly delay: number;
  readonly madeAt: number;
  /** When the page gets the answer, once that has come. */
  due?: number;
  end?: { readonly at: number; readonly how: 'answered' | 'failed' | 'aborted' };
}

/** The seed of a test that gives none. Each repeat has its own, and a retry has the same. */
export function defaultSeed(titlePath: readonly string[], repeatIndex: number): number {
  const title = titlePath.join('\n').replaceAll('\\', '/');
  return createHash('sha256').update(title).digest().readUIntBE(0, 3) + repeatIndex;
}

function toRange(latency: unknown): number[] {
  if (!Array.isArray(latency)) return [latency, latency].map((each) => toMilliseconds(each, 'fakeClock.latency'));
  if (latency.length !== 2) {
    throw new TypeError(`fakeClock.latency must be a duration or [min, max], but is ${show(latency)}.`);
  }
  const range = Array.from(latency, (each, index) => toMilliseconds(each, `fakeClock.latency[${index}]`));
  if (range[0]! <= range[1]!) return range;
  throw new RangeError(`fakeClock.latency must be [min, max], but is ${show(latency)}. Put the shorter delay first.`);
}

/** Checks the options `latency` and `seed`. Gives nothing if no request is to be late. */
export function toLatency(latency: unknown, seed: unknown): LatencySettings | undefined {
  const [min = 0, max = 0] = toRange(latency).map(Math.round);
  if (!Number.isSafeInteger(seed)) {
    throw new TypeError(`fakeClock.seed must be an integer, such as one that a failure printed, but is ${show(seed)}.`);
  }
  return max === 0 ? undefined : { min, max, seed: seed as number };
}
