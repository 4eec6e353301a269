import { execFile, spawn } from 'node:child_process';
import { POWERSHELL, PS, timesInListing, usedBetween } from '../../dist/node/processor-time';
import { sleep, winner } from '../support/helpers';
import { expect, test } from '../support/test';

test('a time from ps is read in the forms of macOS and of POSIX', () => {
  const TIMES = {
    '0:00.00': 0,
    '0:01.25': 1250,
    '0:01,25': 1250,
    '12:34.56': 754_560,
    '1234:05.01': 74_045_010,
    '01:02:03': 3_723_000,
    '2-00:00:01': 172_801_000,
    '-': NaN,
    TIME: NaN,
  };
  expect(Object.fromEntries(Object.keys(TIMES).map((time) => [time, PS.toMs(time)]))).toEqual(TIMES);
});

// No real pid is as high as those of these tables.
const [CHILD, GRANDCHILD, BELOW, OTHER] = [1, 2, 3, 4].map((n) => 5e9 + n);

test('a listing gives the child and all below it, in any order', () => {
  const macOS = [
    `  ${BELOW} ${GRANDCHILD}   1:00.00`,
    `    ${process.pid}     1   0:09.00`,
    `  ${CHILD}   ${process.pid}   0:00.04`,
    `  ${OTHER}   ${process.pid} 100:00.00`,
    `  ${GRANDCHILD} ${CHILD}   0:02.50`,
  ];
  expect(timesInListing(`${macOS.join('\n')}\n`, PS, CHILD)).toEqual(
    new Map([
      [BELOW, 60_000],
      [CHILD, 40],
      [GRANDCHILD, 2500],
    ]),
  );
});

test('a listing of Windows may have parents in a circle', () => {
  const windows = [
    '0 0 99999',
    `${process.pid} 4 0`,
    `${CHILD} ${GRANDCHILD} 156250`,
    `${GRANDCHILD} ${CHILD} 20000000`,
  ];
  expect(timesInListing(`${windows.join('\r\n')}\r\n`, POWERSHELL, CHILD)).toEqual(
    new Map([
      [CHILD, 15.625],
      [GRANDCHILD, 2000],
    ]),
  );
});

test('output that is no whole listing does not pass for a child at rest', () => {
  const outputs = ['', 'Access is denied.', `${CHILD} 1 0`, `${process.pid} 4 \r\n${CHILD} ${process.pid} \r\n`];
  expect(outputs.map((output) => timesInListing(output, POWERSHELL, CHILD))).toEqual(outputs.map(() => undefined));
});

test('a process that has ended hides no work of the others', () => {
  const times = (byPid: Record<number, number>) =>
    new Map(Object.entries(byPid).map(([pid, usedMs]) => [Number(pid), usedMs]));
  expect(usedBetween(times({ 1: 100, 2: 9000, 3: 500 }), times({ 1: 150, 3: 20, 4: 700 }))).toBe(750);
});

test.describe('a child process', () => {
  test.use({ fakeClock: { mode: 'auto', now: 0, ioGrace: 1000 } });

  test('that is computing holds time for longer than one at rest, which gets 5 s', { tag: '@ci' }, async () => {
    const computing = 'for (const end = Date.now() + 8000; Date.now() < end; );';
    const ended = new Promise((resolve) => execFile(process.execPath, ['-e', computing], resolve));
    expect(await winner(ended)).toBe('work');
  });

  test('that is at rest, and that nobody awaits, lets time go', async ({ clock }) => {
    const child = spawn(process.execPath, ['-e', 'process.stdin.resume()']);
    await sleep(3_600_000);
    child.kill();
    expect(clock.now()).toBe(3_600_000);
  });
});
