import { expect, test } from '@playwright/test';
import { scriptedDriver } from './script';

test.describe('the stopped clock', () => {
  test('jumps from timer to timer in no real time', () => {
    const { driver, real, log, setTimer } = scriptedDriver('auto');
    setTimer('late', 3_600_000);
    setTimer('soon', 100, () => setTimer('next', 50));
    real.pass();
    expect(log).toEqual(['soon at 100, really 0', 'next at 150, really 0', 'late at 3600000, really 0']);
    expect(driver.firings).toBe(3);
  });

  test('moves only for a goal in manual mode', () => {
    const { driver, real, log, setTimer, runFor } = scriptedDriver('manual');
    setTimer('timer', 100);
    real.pass(5000);
    runFor(150);
    real.pass();
    expect(log).toEqual(['timer at 100, really 5000', 'runFor at 150, really 5000']);
    expect(driver.advancedByMethodsMs).toBe(150);
  });

  test('waits for work until it ends, or for ioGrace', () => {
    const { real, ledger, log, setTimer } = scriptedDriver('auto');
    const query = ledger.begin({ what: 'a query' });
    setTimer('first', 100);
    real.pass(700);
    ledger.end(query);
    real.pass();
    ledger.begin({ what: 'a query that never ends' });
    setTimer('second', 100);
    real.pass(5000);
    expect(log).toEqual(['first at 100, really 700', 'second at 200, really 2700']);
  });

  test('does not move until each hold has been released, and knows their reasons', () => {
    const { driver, real, log, setTimer } = scriptedDriver('auto');
    const releases = ['a', 'b', 'a'].map((reason) => driver.holdUntilReleased(reason));
    setTimer('timer', 100);
    releases[0]();
    releases[0]();
    real.pass(60_000);
    expect([driver.holds, log]).toEqual([['b', 'a'], []]);
    for (const release of releases) release();
    real.pass();
    expect(log).toEqual(['timer at 100, really 60000']);
  });

  test('follows real time in real mode, from the moment at which the mode is set', () => {
    const { driver, real, log, setTimer } = scriptedDriver('manual');
    setTimer('timer', 100);
    real.pass(1000);
    driver.setMode('real');
    real.pass(200);
    expect([log, driver.now]).toEqual([['timer at 100, really 1100'], 200]);
  });

  test("gives a callback's error to the method in progress, or else leaves it uncaught", () => {
    const { driver, real, setTimer, runFor } = scriptedDriver('manual');
    setTimer('timer', 10, () => driver.report('during'));
    const errors = runFor(20);
    real.pass();
    driver.report('after');
    expect([errors, real.uncaught]).toEqual([['during'], ['after']]);
  });
});

test.describe('the running clock', () => {
  test('passes with real time, and jumps over an idle gap', () => {
    const { driver, real, log, setTimer } = scriptedDriver('skip');
    real.pass(40);
    setTimer('timer', 60_000);
    real.pass(10);
    expect([log, driver.now, driver.lead.ms]).toEqual([['timer at 60040, really 40'], 60_050, 60_000]);
  });

  test('never jumps beside work, and adds up what it waited for', () => {
    const { driver, real, ledger, log, setTimer } = scriptedDriver('skip');
    ledger.begin({ what: 'a request', peer: 'http://localhost:3000/api' });
    setTimer('timer', 10_000);
    real.pass(10_000);
    expect([log, driver.lead.hasJumped]).toEqual([['timer at 10000, really 10000'], false]);
    expect(driver.waited.list(real.now())).toEqual([['localhost:3000', 10_000]]);
  });

  test('takes a step for each change of work only once it has jumped', () => {
    const { real, ledger, log, setTimer } = scriptedDriver('skip');
    const stepsAfterEndOf = (work) => (real.pass(), ledger.end(work), real.turn());
    const request = ledger.begin({ what: 'a request' });
    setTimer('timer', 10_000);
    real.pass(10);
    expect(stepsAfterEndOf(request)).toBe(0);
    real.pass(15);
    expect(log).toEqual(['timer at 10000, really 25']);
    expect(stepsAfterEndOf(ledger.begin({ what: 'a request' }))).toBe(1);
  });

  test('is stopped while a method of the clock lasts', () => {
    const { driver, real, log, runFor } = scriptedDriver('skip');
    const engine = driver.byEngine({ stopped: 'stopped', running: 'running' });
    real.pass(30);
    runFor(1000);
    real.block(500);
    expect([engine(), driver.now]).toEqual(['stopped', 30]);
    real.pass(20);
    expect([engine(), log, driver.now, driver.lead.ms]).toEqual(['running', ['runFor at 1030, really 530'], 1050, 0]);
  });
});

test('the version changes with timers, time and work, and only then', () => {
  const { driver, real, ledger, setTimer } = scriptedDriver('auto');
  const changes = (action: () => unknown) => {
    const before = driver.changes.version();
    action();
    real.pass(100);
    return driver.changes.version() !== before;
  };
  let entry;
  const actions = [
    () => driver.wake(),
    () => setTimer('timer', 5),
    () => (entry = ledger.begin({ what: 'a query' })),
    () => {},
    () => ledger.end(entry),
  ];
  expect(actions.map(changes)).toEqual([false, true, true, false, true]);
});
