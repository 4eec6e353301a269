import { expect, test } from '@playwright/test';
import { Lead } from '../../dist/driver/running/lead';
import { RunningClock } from '../../dist/time/running-clock';
import { ORIGIN, scriptedRealTime } from './script';

/** Each step is `method` or `method ms`. `pass` lets real time pass. Returns the time, the lead and what is owed. */
function after(script: string) {
  const real = scriptedRealTime();
  const lead = new Lead(real, ORIGIN, () => {});
  lead.start(0, true);
  for (const [method, ms] of script.split(', ').map((step) => step.split(' ')))
    (method === 'pass' ? real : (lead as any))[method](Number(ms), false);
  return `at ${lead.running!.now()}, lead ${lead.ms}, owed ${lead.owedMs}`;
}

test('the lead grows with each jump, and shrinks while the clock is paused', () => {
  const rows = {
    'pass 100': 'at 100, lead 0, owed 0',
    'jump 1000, pass 100': 'at 1100, lead 1000, owed 1000',
    'jump 1000, catchUp, pass 400': 'at 1000, lead 0, owed 600',
    'jump 1000, catchUp, pass 1100': 'at 1100, lead 0, owed 0',
    'jump 1000, pauseFor 300, pass 100': 'at 1000, lead 700, owed 900',
    'jump 1000, pauseFor 300, pass 100, resume, pass 50': 'at 1050, lead 900, owed 900',
    'jump 1000, catchUp, pass 100, resume, pass 50': 'at 1000, lead 0, owed 850',
    'jump 1000, catchUp, pass 100, drop, pass 50': 'at 1050, lead 0, owed 0',
    'inherit 500, pass 10': 'at 10, lead 500, owed 500',
  };
  expect(Object.fromEntries(Object.keys(rows).map((script) => [script, after(script)]))).toEqual(rows);
});

test('a jump that needs confirming stays unconfirmed until confirm()', () => {
  const lead = new Lead(scriptedRealTime(), ORIGIN, () => {});
  lead.start(0, true);
  lead.jump(100, true);
  const unconfirmed = lead.offset!;
  lead.confirm();
  expect([unconfirmed.isUnconfirmed, lead.offset!.isUnconfirmed]).toEqual([true, false]);
  expect(lead.offset!.version).toBeGreaterThan(unconfirmed.version);
});

test("a thread's running clock never goes back, even if a pause reaches it late", () => {
  const real = scriptedRealTime();
  const offset = { origin: ORIGIN, shift: 1000, floor: 1000, lead: 1000, version: 1 };
  const clock = new RunningClock(real, offset);
  real.pass(50);
  clock.set({ ...offset, shift: 0, lead: 0, version: 2 });
  const read = () => [clock.now(), clock.dateTime(), clock.isAhead, clock.realDelayUntil(2000)];
  expect(read()).toEqual([1050, 1050, true, 1950]);
  real.pass(960);
  expect(read()).toEqual([1050, 1050, false, 990]);
  real.pass(90);
  expect(read()).toEqual([1100, 1100, false, 900]);
});
