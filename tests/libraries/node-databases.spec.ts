import Redis from 'ioredis';
import { Client, Pool } from 'pg';
import { startPostgres, startRedis } from '../support/databases';
import { messageOf, realNow, realSleep, sleep, winner } from '../support/helpers';
import { expect, onBothClocks, onFakeClock, test } from '../support/test';

test.describe.configure({ mode: 'default' });

let postgres, redis, pool: Pool, cache: Redis;
const settings = () => ({
  host: postgres.host,
  port: postgres.port,
  user: 'postgres',
  query_timeout: 30_000,
  connectionTimeoutMillis: 30_000,
});
const connectRedis = () => new Redis({ host: redis.host, port: redis.port, commandTimeout: 30_000 });

test.beforeAll(async () => {
  [postgres, redis] = await Promise.all([startPostgres(), startRedis()]);
  [pool, cache] = [new Pool({ ...settings(), idleTimeoutMillis: 0 }), connectRedis()];
  await Promise.all([pool.query('select 1'), cache.ping()]);
});

test.afterAll(async () => {
  await Promise.all([pool.end(), cache.quit()]);
  await Promise.all([postgres.stop(), redis.stop()]);
});

onBothClocks({}, ({ isFake }) => {
  const expectNoTimeToPass = async (work) => {
    const [start, heartbeat] = [Date.now(), setInterval(() => {}, 1500)];
    const result = await work().finally(() => clearInterval(heartbeat));
    if (isFake) expect(Date.now()).toBe(start);
    return result;
  };

  for (const way of ['host', 'directory']) {
    test(`pg connects and queries by ${way}, before its own timeouts`, async () => {
      const client = new Client({ ...settings(), host: postgres[way] });
      const { rows } = await expectNoTimeToPass(() =>
        client.connect().then(() => client.query('select pg_sleep(0.1), $1::int as n', [7])),
      );
      await client.end();
      expect(rows[0].n).toBe(7);
    });
  }

  test('a pool from before the test runs queries side by side, and gives a long result whole', async () => {
    const many = () => pool.query(`select repeat('x', 100) from generate_series(1, 50000)`);
    expect(await winner(Promise.all([many(), many(), many()]))).toBe('work');
  });

  test('a query that is slower than ioGrace beats a long timeout', { tag: '@ci' }, async () => {
    expect(await winner(pool.query('select pg_sleep(2.5)'))).toBe('work');
  });

  test('a query does not pass for one that stays pending', async () => {
    expect(await messageOf(() => expect(pool.query('select pg_sleep(0.1)')).toStayPendingFor('30s'))).toContain(
      'resolved after',
    );
  });

  test('ioredis connects, pipelines and blocks, before its own timeouts', async () => {
    const client = connectRedis();
    const work = async () => [
      await client.pipeline().set('a', 1).incr('a').exec(),
      await client.blpop('none', 0.2),
      await cache.get('a'),
    ];
    expect(await expectNoTimeToPass(work)).toEqual([
      [
        [null, 'OK'],
        [null, 2],
      ],
      null,
      '2',
    ]);
    await client.quit();
  });
});

onFakeClock('what is idle', { ioGrace: '60s' }, () => {
  test('a pool, a listener and a subscriber do not hold time', async () => {
    const [listener, subscriber] = [await pool.connect(), connectRedis()];
    await Promise.all([listener.query('listen news'), subscriber.subscribe('news')]);
    const start = realNow();
    await sleep(3_600_000);
    expect(realNow() - start).toBeLessThan(30_000);
    listener.release();
    subscriber.disconnect();
  });
});

test.describe.serial('a pool that outlives its test', () => {
  let own: Pool;
  onFakeClock('on the fake clock', { mode: 'manual' }, () => {
    test('leaves a connection idle', async () => {
      own = new Pool({ ...settings(), idleTimeoutMillis: 200 });
      await own.query('select 1');
      await realSleep(400);
      expect(own.idleCount).toBe(1);
    });
  });
  test('still closes it, in real time', async () => {
    await expect.poll(() => own.totalCount).toBe(0);
    await own.end();
  });
});
