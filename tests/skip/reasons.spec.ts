import { expect, test } from '../support/test';

test('"Skipped nothing" always says why', { tag: '@ci' }, async ({ runSpec }) => {
  const { results, statuses } = await runSpec(`
    import { pbkdf2 } from 'node:crypto';
    import { once } from 'node:events';
    import net from 'node:net';
    const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    test.use({ fakeClock: { mode: 'skip' } });
    test('no wait', () => {});
    test('a method', ({ clock }) => clock.runFor('1m'));
    test('a hold', ({ clock }) => clock.hold(sleep(500)));
    test('own work', async () => {
      let isDone = false;
      const work = () => pbkdf2('a', 'b', 20_000, 32, 'sha256', () => isDone || work());
      work();
      await sleep(500);
      isDone = true;
    });
    test('no timer', async () => {
      const end = Date.now() + 500;
      await expect.poll(() => Date.now() > end, { intervals: [100] }).toBe(true);
    });
    test('a server', async () => {
      const server = net.createServer().listen(0);
      await once(server, 'listening');
      const { port } = server.address();
      await once(server.close(), 'close');
      await once(server.listen(port), 'listening');
      await sleep(500);
      server.close();
    });`);
  expect(statuses).toEqual(Array(6).fill('passed'));
  const texts = results.map(({ annotations }) => annotations.find(({ type }) => type === 'timers').description);
  expect(texts.map((text) => text.replaceAll(/\d+(ms)?/g, 'N'))).toEqual([
    'Skipped nothing. The test did not wait for a timer.',
    "Skipped nothing. Only the clock's methods moved time.",
    'Skipped nothing. For N, time was held by clock.hold(), whose promise has not settled.',
    'Skipped nothing. For N, time was held by a crypto operation.',
    'Skipped nothing. For N, no timer was due before the end of the wait.',
    "Skipped nothing. Waited N for a call that an external process may make to the test's server at localhost:N.",
  ]);
});
