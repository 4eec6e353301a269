import { Readable } from 'node:stream';
import { block, failure, messageOf, never, sleep } from '../support/helpers';
import { expect, test } from '../support/test';

test('work that blocks past the bound fails, and the stall is explained', async () => {
  for (const subject of [() => block(200), () => sleep(1).then(() => block(200))]) {
    const { message, matcherResult } = await failure(() => expect(subject).toResolveWithin(50));
    expect(message).toMatch(/The event loop stalled for .*timingSlack.*fake clock/s);
    expect(matcherResult.actual).toBeGreaterThanOrEqual(50);
  }
});

test('a short timer that is checked late is still short', async ({ setTimeout }) => {
  const short = setTimeout(5);
  await short;
  await setTimeout(1500);
  await expect(short).not.toTakeAtLeast(1500);
});

test('a timer always satisfies its own delay', async ({ setTimeout }) => {
  for (let n = 0; n < 300; n++) await expect(setTimeout(3)).toTakeAtLeast(3);
  await expect(setTimeout(2.9)).toTakeAtLeast(2.9);
});

test('a missed deadline loses no value, whoever reads next', async () => {
  const stream = new Readable({ objectMode: true, read() {} });
  const numbers = stream[Symbol.asyncIterator]();
  await expect(numbers).not.toYieldWithin(5);
  await expect(numbers).not.toYieldWithin(5);
  for (const n of [1, 2, 3]) stream.push(n);
  expect(await numbers.next()).toEqual({ value: 1, done: false });
  await expect(numbers).toYield(2);
  await expect(numbers).toYield(3);
});

test('an iterable goes on where the last assertion stopped', async () => {
  const stream = Readable.from(['a', 'b']);
  await expect(stream).toYield('a');
  await expect(stream).toYield('b');
  await expect(stream).not.toYield();
});

test('thenables, and functions that throw or return plain values, are subjects', async () => {
  // oxlint-disable-next-line unicorn/no-thenable -- that is the point
  const thenable: any = { then: (resolve) => resolve('value') };
  await expect(thenable).toResolveWith('value');
  await expect(() => 7).toResolveWith(7);
  await expect(() => JSON.parse('{')).toRejectWithin('30s');
});

test('any value can be printed', async () => {
  const circular: any = { symbol: Symbol('s') };
  circular.self = circular;
  expect(await messageOf(() => expect(Promise.resolve(circular)).toResolveWith(Object.create(null)))).toContain(
    'Circular',
  );
  expect(await messageOf(() => expect(Promise.resolve({})).toResolveWith({}))).toContain('toEqual');
});

test('endless ticks are a stall', async () => {
  const starve = async () => {
    for (let n = 0; n < 100; n++) await new Promise((resolve) => process.nextTick(() => resolve(block(1))));
  };
  await expect(starve).not.toBlockAtMost(50);
});

test('work that fails is not taken for work that does not block', async () => {
  const broken = () => Promise.reject(new Error('broken'));
  expect(await messageOf(() => expect(broken).toBlockAtMost('30s'))).toContain('failed with Error: broken');
  expect(await messageOf(() => expect(broken).not.toBlockAtMost('30s'))).toContain('failed with Error: broken');
});

test.describe('with slack', () => {
  test.use({ timingSlack: '30s' });

  test('upper bounds grow, and lower bounds do not', async () => {
    await expect(sleep(50)).toResolveWithin(1);
    await expect(never()).toStayPendingFor(10);
    expect(await messageOf(() => expect(() => sleep(1)).toResolveInTimeRange('20s', '20s'))).toContain(
      '30s of timingSlack',
    );
  });
});

test('soft assertions, labels and configure work', async ({ runSpec }) => {
  const { results } = await runSpec(`
    const never = new Promise(() => {});
    test('soft', async () => {
      await expect.soft(never, 'the label').toResolveWithin(1);
      await expect.configure({ soft: true, timeout: 30 })(never).toRunBefore(() => {});
      await expect.soft(42).not.toResolveWithin(1);
      console.log('went on');
    });`);
  expect(results[0].errors).toHaveLength(3);
  expect(results[0].message).toMatch(/the label.*had not run after 30ms.*but got 42/s);
  expect(results[0].stdout).toEqual([{ text: 'went on\n' }]);
});
