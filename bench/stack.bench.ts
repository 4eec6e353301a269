import { Queue } from 'bullmq';
import pg from 'pg';
import { expect, test } from 'playwright-timers';
import { EXEC, nodeScript, underExec } from '../tests/stack/support';
import { startPostgres, startRedis } from '../tests/support/databases';
import { rounds, sample, timed } from './measure';

/** Its jobs take ten minutes. It serves how many are done, its heap and its listeners, after a query. */
async function worker(redis, postgres) {
  let done = 0;
  const db = new (require('pg').Pool)({ ...postgres, idleTimeoutMillis: 0 });
  const work = () => new Promise((resolve) => setTimeout(resolve, 600_000)).then(() => done++);
  await new (require('bullmq').Worker)('jobs', work, { connection: redis }).waitUntilReady();
  const server = require('node:http').createServer(async ({ url }, response) => {
    await db.query('select now()');
    if (url === '/heap') globalThis.gc!();
    const emitters = [process, ...(process as any)._getActiveHandles()].filter((each) => each.eventNames);
    const listeners = Math.max(
      ...emitters.flatMap((each) => each.eventNames().map((name) => each.listenerCount(name))),
    );
    response.end(JSON.stringify({ done, listeners, heap: process.memoryUsage().heapUsed }));
  });
  server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}

let redis, postgres, plain, app;
const at = ({ host, port }) => ({ host, port, user: 'postgres' });
const get = async (path = '/') => await (await fetch(app.line + path)).json();

test.beforeAll(async () => {
  [redis, postgres, plain] = await Promise.all([startRedis(EXEC), startPostgres(EXEC), startPostgres()]);
  app = await underExec(nodeScript(worker, at(redis), at(postgres)));
});
test.afterAll(() => app.stop().then(() => Promise.all([redis.stop(), postgres.stop(), plain.stop()])));

async function queries(name, database) {
  const client = new pg.Client(at(database));
  await client.connect();
  sample(
    name,
    await timed(async () => {
      for (let n = 0; n < 2000; n++) await client.query('select now()');
    }),
  );
  await client.end();
}

rounds('stack', 5, () => {
  test('queries with no exec', () => queries('stack queries plain', plain));
  test.describe(() => {
    test.use({ fakeClock: { mode: 'skip', stack: true } });
    test('queries under exec', () => queries('stack queries exec', postgres));

    test('14 days', async ({ page, clock }) => {
      const visits = async (between) => {
        for (const days of ['10d', '1d', '3d']) {
          for (let n = 0; n < 3; n++) await page.goto(app.line);
          await between(days);
        }
      };
      await page.goto(app.line);
      sample('trial no jump', await timed(() => visits(() => {})));
      sample('trial jumps', await timed(() => visits((days) => clock.fastForward(days))));
    });

    test('a job of ten minutes', async ({ clock }) => {
      const [queue, { done }] = [new Queue('jobs', { connection: at(redis) }), await get()];
      await queue.add('job', {});
      sample('job', await timed(() => clock.runFor('615s')));
      expect((await get()).done).toBe(done + 1);
      await queue.close();
    });
  });
});

test.describe('stack, 1,000 tests', () => {
  test.use({ fakeClock: { mode: 'skip', stack: true } });
  // Compiled code adds about 1 MB to the heap during the first thousand.
  for (let n = 1; n <= 2000; n++) {
    test(`test ${n}`, async () => {
      const when = { 1000: 'early', 2000: 'late' }[n];
      const { heap, listeners } = await get(when ? '/heap' : '/');
      if (!when) return;
      sample(`stack heap ${when}`, heap);
      sample(`stack listeners ${when}`, listeners);
    });
  }
});
