import { performance } from 'node:perf_hooks';
import { test } from '@playwright/test';
import { cpuTimeOfTree } from './cpu-time';
import { passTurn } from './turns';

/** The age of the process, which is never on the fake clock. */
const realNow = () => performance.nodeTiming.duration;

/** Declares `turns` turns of `count` tests. Each turn is measured from the tests around it, so that fixtures count too. */
export function measure(name: string, [turns, count]: [number, number], body: (fixtures: any) => unknown) {
  let [wall, turnStart, cpuStart] = [0, 0, 0];
  test.describe(name, () => {
    test('warm-up', body);
    for (let turn = 0; turn < turns; turn++) {
      test(`start of turn ${turn}`, () => {
        if (turn > 0) wall += realNow() - turnStart;
        passTurn(name, turn, false);
        if (turn === 0) cpuStart = cpuTimeOfTree(process.ppid);
        turnStart = realNow();
      });
      for (let n = 0; n < count; n++) test(`test ${n} of turn ${turn}`, body);
    }
    test('end', () => {
      wall += realNow() - turnStart;
      for (const [kind, ms] of Object.entries({ wall, cpu: cpuTimeOfTree(process.ppid) - cpuStart }))
        test.info().annotations.push({ type: `${name} ${kind} ${process.env.CLOCK}`, description: `${ms}` });
      passTurn(name, turns, true);
    });
  });
}
