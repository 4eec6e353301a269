import { readFile } from 'node:fs/promises';
import { Client } from 'pg';
import { test } from 'playwright-timers';
import { startPostgres } from '../tests/support/databases';
import { onEachClock, rounds, sample, timed } from './measure';

let postgres, client: Client;

test.beforeAll(async () => {
  postgres = await startPostgres();
  client = new Client({ host: postgres.host, port: postgres.port, user: 'postgres' });
  await client.connect();
});

test.afterAll(async () => {
  await client.end();
  await postgres.stop();
});

/** Beside a pending timer, so that the clock has a reason to move and must be held. */
async function inARow(count, work) {
  const timer = setTimeout(() => {}, 3_600_000);
  const took = await timed(async () => {
    for (let n = 0; n < count; n++) await work();
  });
  clearTimeout(timer);
  return took;
}

rounds('real work', 7, () =>
  onEachClock({}, (clock) => {
    test('files', async () => sample(`files ${clock}`, await inARow(5000, () => readFile(__filename))));
    test('queries', async () => sample(`queries ${clock}`, await inARow(2000, () => client.query('select 1'))));
  }),
);
