import { Pool } from 'pg';
import { startPostgres } from '../../tests/support/databases';
import { expect, test } from '../fixtures';
import { Invitations } from './invitations';

let server: Awaited<ReturnType<typeof startPostgres>>;
let pool: Pool;

// One pool for all tests, with timeouts of its own. It needs no clock.hold() and no keepReal.
test.beforeAll(async () => {
  server = await startPostgres();
  pool = new Pool({
    host: server.host,
    port: server.port,
    user: 'postgres',
    query_timeout: 5000,
    idleTimeoutMillis: 7_200_000,
  });
  await pool.query('create table invitations (email text, expires timestamptz)');
});

test.afterAll(async () => {
  await pool.end();
  await server.stop();
});

test.use({ fakeClock: { mode: 'manual' } });

test('an invitation expires after 30 days, and is then removed', async ({ clock }) => {
  const invitations = new Invitations(pool);
  await invitations.invite('guest@example.com');

  await clock.runFor(30 * 86_400_000 - 1);
  expect(await invitations.isValid('guest@example.com')).toBe(true);
  await clock.runFor(1);
  expect(await invitations.isValid('guest@example.com')).toBe(false);
  expect((await pool.query('select from invitations')).rowCount).toBe(0);
  invitations.stop();
});
