import os from 'node:os';
import { test } from '@playwright/test';
import { cpuTimeOfTree } from './cpu-time';

/** Declares `count` tests, and measures from before the first to after the last, so that fixtures count too. */
export function measure(name: string, count: number, body: (fixtures: any) => unknown) {
  // The system's uptime is never on the fake clock.
  const read = () => ({ wall: os.uptime() * 1000, cpu: cpuTimeOfTree(process.ppid) });
  let start: ReturnType<typeof read>;
  test.describe(name, () => {
    test('warm-up', body);
    test('start', () => void (start = read()));
    for (let n = 1; n <= count; n++) test(`test ${n}`, body);
    test('end', () => {
      for (const [kind, ms] of Object.entries(read()))
        test
          .info()
          .annotations.push({ type: `${name} ${kind} ${process.env.CLOCK}`, description: `${ms - start[kind]}` });
    });
  });
}
