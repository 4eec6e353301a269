import { sleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';
import { programs } from './programs';

function runAll(unit, drive: (running: () => Promise<unknown>) => Promise<unknown>) {
  for (const [name, [expected, run]] of Object.entries(programs)) {
    test(name, async () => {
      const transcript: string[] = [];
      await drive(() => run((line) => transcript.push(String(line)), unit));
      expect(transcript.join(' ')).toBe(expected);
    });
  }
}

// The unit on the fake clock is so long that a timer that escaped to real time would time the test out.
test.describe('real clock', () => runAll(250, (run) => run()));
onFakeClock('auto mode', {}, () => runAll(600_000, (run) => run()));
onFakeClock('manual mode', { mode: 'manual' }, () => runAll(600_000, (run) => expect(run).toResolveWithin('1d')));

onFakeClock('one instant', {}, () => {
  test('all its timers fire before any immediate, however many they are', async () => {
    const order: string[] = [];
    for (let n = 0; n < 3000; n++)
      setTimeout(() => (order.push('timer'), setImmediate(() => order.push('immediate'))), 5);
    await sleep(6);
    expect([order.lastIndexOf('timer'), order.length]).toEqual([2999, 6000]);
  });
});

onFakeClock('very many timers', { mode: 'manual' }, () => {
  test('fire in order of time, then of setting, through clears and refreshes', async ({ clock }) => {
    const fired: number[] = [];
    const delayOf = (n) => 1 + ((n * 7919) % 20) * 512;
    const all = Array.from({ length: 9000 }, (_, n) => n);
    const handles = all.map((n) => setTimeout(() => fired.push(n), delayOf(n)));
    for (const n of all) if (n % 3 === 0) handles[n].close();
    for (const n of all) if (n % 3 === 1) handles[n].refresh();
    expect(clock.pending()).toHaveLength(6000);
    await clock.runAll();
    const lastSet = [...all.filter((n) => n % 3 === 2), ...all.filter((n) => n % 3 === 1)];
    expect(fired).toEqual(lastSet.sort((a, b) => delayOf(a) - delayOf(b)));
  });
});
