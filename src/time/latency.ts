import { createHash } from 'node:crypto';
import { checkKeys } from './check-options';
import type { LatencySettings } from './draws';
import { toMilliseconds } from './duration';
import { show } from './show';

/** The seed of a test that sets none. Each repeat has its own, and a retry has the same. */
export function defaultSeed(titlePath: readonly string[], repeatIndex: number): number {
  const title = titlePath.join('\n').replaceAll('\\', '/');
  return createHash('sha256').update(title).digest().readUIntBE(0, 3) + repeatIndex;
}

function toRange(name: string, latency: unknown = 0): [number, number] {
  if (Array.isArray(latency) && latency.length !== 2) {
    throw new TypeError(`${name} must be a duration or [min, max], but is ${show(latency)}.`);
  }
  const read = (index: number): number =>
    Array.isArray(latency) ? toMilliseconds(latency[index], `${name}[${index}]`) : toMilliseconds(latency, name);
  const [min, max] = [read(0), read(1)];
  if (min <= max) return [Math.round(min), Math.round(max)];
  throw new RangeError(`${name} must be [min, max], but is ${show(latency)}. Put the shorter delay first.`);
}

/** Checks the options `latency` and `seed`. Returns nothing if no request is to be delayed. */
export function toLatency(latency: unknown, seed: unknown): LatencySettings | undefined {
  const isByKind = typeof latency === 'object' && latency !== null && !Array.isArray(latency);
  if (isByKind) checkKeys(latency, ['requests', 'answers', 'scripts'], 'fakeClock.latency');
  const byKind = (isByKind ? latency : { answers: latency }) as Record<string, unknown>;
  const ranges = {
    request: toRange('fakeClock.latency.requests', byKind.requests),
    answer: toRange(isByKind ? 'fakeClock.latency.answers' : 'fakeClock.latency', byKind.answers),
    script: toRange('fakeClock.latency.scripts', byKind.scripts),
  };
  if (!Number.isSafeInteger(seed)) {
    throw new TypeError(`fakeClock.seed must be an integer, such as one that a failure printed, but is ${show(seed)}.`);
  }
  return Object.values(ranges).every(([, max]) => max === 0) ? undefined : { ranges, seed: seed as number };
}
