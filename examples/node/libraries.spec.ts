import Bottleneck from 'bottleneck';
import debounce from 'lodash.debounce';
import { expect, test } from '../fixtures';

test('lodash.debounce fires at maxWait while calls keep coming', async ({ timeline, clock }) => {
  const save = debounce(timeline.probe('save'), 1000, { maxWait: 5000 });
  const typing = setInterval(save, 300);
  save();
  await clock.runFor('6s');
  clearInterval(typing);
  await clock.runAll();
  expect(timeline.entries().map(({ at }) => at)).toEqual([5000, 7000]);
});

test('p-retry gives up after 1 + 2 + 4 + 8 + 16 seconds', async () => {
  const { default: retry } = await import('p-retry');
  const attempts = retry(() => Promise.reject(new Error('down')), { retries: 5 });
  await expect(attempts).toStayPendingFor(30_999);
  await expect(attempts).toRejectWithin(1);
});

test('bottleneck starts one job a minute', async () => {
  const limiter = new Bottleneck({ minTime: 60_000 });
  const start = Date.now();
  const jobs = Array.from({ length: 60 }, () =>
    limiter.schedule(async () => Math.round((Date.now() - start) / 60_000)),
  );
  expect(await Promise.all(jobs)).toEqual([...jobs.keys()]);
});
