import { expect, test } from '../fixtures';
import { debounce, fetchWithBackOff, pollStatus } from './src/client';

test('a retry backs off 1 s, 2 s and 4 s against a real server', async ({ serve }) => {
  let requests = 0;
  const url = await serve((_, response) => response.writeHead(++requests < 4 ? 503 : 200).end('hello'));
  await expect(() => fetchWithBackOff(url, 5)).toResolveInTimeRange('7s', '7s');
  expect(requests).toBe(4);
});

test('a server that never answers costs 30 s', async ({ serve }) => {
  const reply = fetchWithBackOff(await serve(() => {}), 5);
  await expect(reply).toStayPendingFor(29_999);
  await expect(reply).toRejectWithin(1);
});

test('polling asks every five seconds, and sees a ten-minute job end', async ({ serve }) => {
  const doneAt = Date.now() + 600_000;
  const statuses = pollStatus(await serve((_, response) => response.end(Date.now() < doneAt ? 'running' : 'done')));
  await expect(statuses).toYieldEvery('5s', { times: 119 });
  await expect(statuses).toYield('done');
});

test('a debounce passes on the last value, after a pause', async ({ clock }) => {
  const saved: string[] = [];
  const save = debounce((text: string) => saved.push(text), 500);
  for (const text of ['h', 'he', 'hey']) {
    save(text);
    await clock.runFor(499);
  }
  expect(saved).toEqual([]);
  await clock.runFor(1);
  expect(saved).toEqual(['hey']);
});
