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
