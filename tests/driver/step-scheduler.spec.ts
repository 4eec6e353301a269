import { expect, test } from '@playwright/test';
import { Ledger } from '../../dist/driver/ledger';
import { StepScheduler } from '../../dist/driver/step-scheduler';
import { quietLoop, scriptedRealTime } from './script';

/** Each step returns the next of `answers`, and then `idle`. `steps` has the real time of each, with `+` inside a turn. */
function scheduled(answers: any[]) {
  const [real, loop, steps] = [scriptedRealTime(), quietLoop(), [] as string[]];
  const ledger = new Ledger(
    () => 0,
    () => {},
  );
  const step = (isFirst) => {
    steps.push(`${isFirst ? '' : '+'}${real.now()}`);
    const answer = answers.shift() ?? 'idle';
    return typeof answer === 'function' ? answer() : answer;
  };
  const scheduler = new StepScheduler(real, loop, ledger, 2000, step, () => 0);
  scheduler.wake();
  return { scheduler, real, loop, ledger, steps };
}

test('each answer of a step says when the next is taken', () => {
  const { real, steps } = scheduled(['again', 'turn', 'poll', 'recheck', 'yield']);
  real.pass(1000);
  expect(steps).toEqual(['0', '+0', '0', '5', '30', '30']);
});

test('a wake-up ends a pause early, and several make one step', () => {
  const { scheduler, real, steps } = scheduled(['recheck']);
  real.pass(10);
  scheduler.wake();
  scheduler.wake();
  real.pass(1000);
  expect(steps).toEqual(['0', '10']);
});

test('no step is taken while a run is awaited, or after the end', async () => {
  let report!: () => void;
  const { scheduler, real, steps } = scheduled([new Promise<void>((resolve) => (report = resolve)), 'poll']);
  real.pass(10);
  scheduler.wake();
  real.pass(10);
  const { awaited } = scheduler;
  report();
  await awaited;
  real.pass(1);
  scheduler.end();
  scheduler.wake();
  real.pass(1000);
  expect(steps).toEqual(['0', '20']);
});

test('a step that throws is not taken again until the next wake-up', () => {
  const { scheduler, real, steps } = scheduled([() => JSON.parse('{')]);
  expect(() => real.pass()).toThrow(SyntaxError);
  real.pass(100);
  scheduler.wake();
  real.pass();
  expect(steps).toEqual(['0', '100']);
});

test('a long chain of immediates is work until the event loop is quiet', () => {
  const { real, loop, ledger } = scheduled(Array(70).fill('yield'));
  const workAfter = (turns, queuesAnother) => {
    for (; turns > 0; turns--) {
      loop.hasQueuedWork = queuesAnother;
      real.turn();
    }
    return ledger.workOf().map(({ what }) => what);
  };
  expect([workAfter(63, true), workAfter(1, true), workAfter(1, false)]).toEqual([[], ['a chain of immediates'], []]);
});
