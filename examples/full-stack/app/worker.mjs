// The jobs, in a process of their own.
import { Worker } from 'bullmq';
import { Cron } from 'croner';
import pg from 'pg';

const db = new pg.Pool();
const connection = { path: process.env.REDIS_SOCKET };
const mail = (name, subject) => db.query('insert into mail (name, subject) values ($1, $2)', [name, subject]);

const worker = new Worker('reminders', ({ data }) => mail(data.name, 'Three days are left'), { connection });
new Cron('0 9 * * *', { timezone: 'Europe/Berlin' }, () => mail('admin', 'The daily report'));

await worker.waitUntilReady();
console.log('Working');
