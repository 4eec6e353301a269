import { expect, test } from 'playwright-timers';

test.describe.configure({ mode: 'parallel' });
test.use({ fakeClock: true });

for (const shard of [1, 2]) {
  test(`fails in shard ${shard}`, async ({ setTimeout, timeline }) => {
    await expect(timeline.track(`work of shard ${shard}`, setTimeout(250))).toResolveWithin(100);
  });
}
