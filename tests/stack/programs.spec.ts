import { Queue } from 'bullmq';
import Redis from 'ioredis';
import pg from 'pg';
import { startPostgres, startRedis } from '../support/databases';
import { sleep } from '../support/helpers';
import { expect, test } from '../support/test';
import { EXEC, nodeScript, PYTHON_DATE, underExec } from './support';

const MINUTE = 60_000;

/** Has a job of each queue, a sweep and a thread. It serves when each of them last ran. */
async function jobs(redis, postgres) {
  const ran: any = { sweeps: 0 };
  const note = (name) => void (ran[name] = Date.now());
  setInterval(() => ran.sweeps++, 60_000);
  const thread = `setInterval(() => require('node:worker_threads').parentPort.postMessage(0), 60_000)`;
  new (require('node:worker_threads').Worker)(thread, { eval: true }).on('message', () => note('thread'));
  const work = ({ name }) => new Promise((resolve) => setTimeout(resolve, 60_000)).then(() => note(name));
  await new (require('bullmq').Worker)('mail', work, { connection: redis }).waitUntilReady();
  const boss = await new (require('pg-boss'))({ ...postgres, supervise: false, schedule: false }).start();
  await boss.createQueue('boss');
  await boss.work('boss', { pollingIntervalSeconds: 10 }, async ([{ data }]) => note(data.name));
  const server = require('node:http').createServer(async ({ url }, response) => {
    if (url !== '/') await boss.send('boss', { name: url.slice(1) }, { startAfter: 120 });
    response.end(JSON.stringify(ran));
  });
  server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}

let redis, postgres, worker, python;
const get = async (url) => await (await fetch(url)).json();
test.describe.configure({ mode: 'default' });

test.beforeAll(async () => {
  [redis, postgres, python] = await Promise.all([startRedis(EXEC), startPostgres(EXEC), underExec(PYTHON_DATE)]);
  postgres.user = 'postgres';
  worker = await underExec(
    nodeScript(
      jobs,
      { host: redis.host, port: redis.port },
      { host: postgres.host, port: postgres.port, user: 'postgres' },
    ),
  );
});

test.afterAll(async () => {
  await worker.stop();
  await Promise.all([redis.stop(), postgres.stop(), python.stop()]);
});

let lastDate = 0;

for (const mode of ['manual', 'flow', 'skip'] as const) {
  test.describe(`${mode} mode`, () => {
    test.use({ fakeClock: { mode, stack: true } });
    const slack = mode === 'skip' ? 30_000 : 1;

    test('programs have the date, which goes on from the last test', async ({ clock }) => {
      expect(Date.now()).toBeGreaterThanOrEqual(lastDate);
      const [client, keys] = [new pg.Client({ ...postgres }), new Redis({ host: redis.host, port: redis.port })];
      await Promise.all([client.connect(), keys.set('code', '1', 'EX', 3600)]);
      await clock.fastForward('59m');
      const before = await keys.get('code');
      await clock.fastForward('14d');
      const dates = [Number((await client.query('select now()')).rows[0].now), await get(python.line)];
      expect([before, await keys.get('code')]).toEqual(['1', null]);
      for (const date of dates) expect(Math.abs(date - Date.now())).toBeLessThan(slack);
      await Promise.all([client.end(), keys.quit()]);
      lastDate = Date.now();
    });

    test('timers from boot, a thread and the jobs of two queues run in their time', async ({ clock }) => {
      const [start, { sweeps }] = [Date.now(), await get(`${worker.line}/boss-${mode}`)];
      const queue = new Queue('mail', { connection: { host: redis.host, port: redis.port } });
      await queue.add(`bull-${mode}`, {}, { delay: MINUTE });
      await (mode === 'manual' ? clock.runFor('3m') : sleep(3 * MINUTE));
      const ran = await get(worker.line);
      await queue.close();
      const minutesUntil = (name) => Math.floor((ran[name] - start) / MINUTE);
      expect([minutesUntil(`bull-${mode}`), minutesUntil(`boss-${mode}`)]).toEqual([2, 2]);
      expect(minutesUntil('thread')).toBeGreaterThanOrEqual(2);
      // In skip mode the requests take time too, in which one more may fall.
      expect(mode === 'skip' ? [3, 4] : [3]).toContain(ran.sweeps - sweeps);
    });
  });
}
