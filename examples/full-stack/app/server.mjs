// A product with a trial. PostgreSQL decides when that ends, and Redis when a session or a code does.
import { randomInt, randomUUID } from 'node:crypto';
import { Queue } from 'bullmq';
import express from 'express';
import Redis from 'ioredis';
import pg from 'pg';

const DAY_MS = 86_400_000;
const connection = { path: process.env.REDIS_SOCKET };
const [db, redis, reminders] = [new pg.Pool(), new Redis(connection), new Queue('reminders', { connection })];
await db.query(`create table users (name text primary key, since timestamptz default now());
  create table mail (name text, subject text, sent timestamptz default now())`);

const escape = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const page = (body) => `<!doctype html><title>Trials</title>${body}`;
const app = express().use(express.urlencoded());

app.get('/', (_, response) =>
  response.send(
    page('<form method="post" action="/code"><input name="name" aria-label="Name"><button>Send a code</button></form>'),
  ),
);

app.post('/code', async ({ body: { name } }, response) => {
  const code = randomInt(100_000, 1_000_000);
  await redis.set(`code:${code}`, name, 'EX', 10 * 60);
  await db.query('insert into mail (name, subject) values ($1, $2)', [name, `Your code is ${code}`]);
  response.send(
    page('<form method="post" action="/session"><input name="code" aria-label="Code"><button>Sign in</button></form>'),
  );
});

app.post('/session', async ({ body: { code } }, response) => {
  const [name, session] = [await redis.getdel(`code:${code}`), randomUUID()];
  if (!name) return response.send(page('<p>That code has run out</p>'));
  const { rowCount: isNew } = await db.query('insert into users (name) values ($1) on conflict do nothing', [name]);
  if (isNew) await reminders.add('trial', { name }, { delay: 11 * DAY_MS });
  await redis.set(`session:${session}`, name, 'EX', 30 * 60);
  response.cookie('session', session, { httpOnly: true }).redirect('/account');
});

app.get('/account', async ({ headers }, response) => {
  const name = await redis.get(`session:${/session=([^;]+)/.exec(headers.cookie)?.[1]}`);
  if (!name) return response.send(page('<p>Signed out</p>'));
  const { rows } = await db.query(`select now() >= since + interval '336 hours' as over from users where name = $1`, [
    name,
  ]);
  response.send(
    page(
      `<h1>${escape(name)}</h1><p role="status">${rows[0].over ? 'Your trial has ended' : 'Your trial is running'}</p>`,
    ),
  );
});

// What a mail catcher would show.
app.get('/mail/:name', async ({ params: { name } }, response) =>
  response.json((await db.query('select subject, sent from mail where name = $1 order by sent', [name])).rows),
);

const server = app.listen(0, '127.0.0.1', () => console.log(`Trials at http://127.0.0.1:${server.address().port}`));
