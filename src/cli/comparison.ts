import type { Result } from './events';
import type { Run } from './suite-runner';

/** One test on both clocks. */
export interface Pair {
  readonly real: Result;
  readonly fake: Result;
  /** `flaky`: its verdicts differed, but a clock then disagreed with itself. */
  finding: 'same' | 'differs' | 'flaky';
}

/** A timeout is a failure like any other. */
export const verdictOf = ({ status }: Result): string =>
  status === 'timedOut' || status === 'interrupted' ? 'failed' : status;

export function pairUp(real: Run, fake: Run): Pair[] {
  return [...new Map([...real.results, ...fake.results]).values()].map((known) => {
    const notRun: Result = { ...known, status: 'skipped', ms: 0, error: undefined, annotations: [] };
    const pair = { real: real.results.get(known.id) ?? notRun, fake: fake.results.get(known.id) ?? notRun };
    return { ...pair, finding: verdictOf(pair.real) === verdictOf(pair.fake) ? 'same' : 'differs' };
  });
}

/** Whether both clocks have given the same verdict again. */
export function isConfirmed({ real, fake }: Pair, again: Pair | undefined): boolean {
  return !!again && verdictOf(again.real) === verdictOf(real) && verdictOf(again.fake) === verdictOf(fake);
}

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** What a test's `timers` annotation says that it waited for, with the milliseconds. */
export function waitsOf({ annotations }: Result): [what: string, ms: number][] {
  const text = annotations.find(({ type }) => type === 'timers')?.description ?? '';
  return (/ Waited (.*)\.$/.exec(text)?.[1]?.split('; ') ?? []).map((part) => {
    const [, duration = '', what = part] = /^(.*?) for (.*)$/.exec(part) ?? [];
    return [
      what,
      [...duration.matchAll(/(\d+)([a-z]+)/g)].reduce(
        (sum, [, amount, unit]) => sum + Number(amount) * UNIT_MS[unit!]!,
        0,
      ),
    ];
  });
}
