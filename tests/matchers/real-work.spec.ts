import { onAllClocks, warningsOf } from '../recordings/support';
import { block, messageOf, never, realNow, sleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

onFakeClock('where time is paused during real work', { mode: 'manual' }, () => {
  test('real work does not pass a bound in silence', { tag: '@ci' }, async ({ page, backend, timeline }, testInfo) => {
    await expect(() => sleep(100).then(() => block(150))).toResolveWithin(100);
    await expect(() => block(1)).toResolveWithin('1m');
    expect(warningsOf(testInfo)).toEqual([]);
    await expect(() => fetch(`${backend}/?ms=300`)).toResolveWithin(100);
    const [requests, responses] = [await timeline.requests(page, /ms=300/), await timeline.responses(page, /ms=300/)];
    await Promise.all([
      expect(page.getByText('Late')).toAppearWithin(100),
      page.evaluate(`fetch('${backend}/?ms=300').then(() => (document.body.textContent = 'Late'))`),
    ]);
    await expect(responses).toRunAfter(requests, { max: 100 });
    expect(warningsOf(testInfo)).toEqual(
      Array(3).fill(expect.stringMatching(/met its bound of 100ms only because.*\{ clock: 'real' \}/)),
    );
  });

  test("{ clock: 'real' } counts work, and not timers", async ({ backend, timeline }) => {
    const real = { clock: 'real' } as const;
    const slow = () => fetch(`${backend}/?ms=300`);
    await expect(slow).not.toResolveWithin(100, real);
    await expect(slow).toStayPendingFor(100, real);
    await expect(slow).toResolveInTimeRange(250, '30s', real);
    await expect(() => sleep(3_600_000)).toResolveWithin('30s', real);
    const tracked = timeline.track('slow', slow);
    await tracked;
    await expect(tracked).toTakeAtLeast(250, real);
    expect(await messageOf(() => expect(never()).toRejectWithin(10, real))).toContain('Clock:    real');
    expect(await messageOf(() => expect(never()).not.toResolveWithin(1, { clock: 'fake' as any }))).toContain(
      "clock must be 'real', but is 'fake'",
    );
  });

  test('a condition that returns a falsy value passes with a warning', async ({}, testInfo) => {
    for (const value of [undefined, true, 0, '', null, NaN]) await expect(() => value).toKeepPassingFor(10);
    expect(warningsOf(testInfo).map((text) => /returned (.*), which/.exec(text)![1])).toEqual([
      '0',
      "''",
      'null',
      'NaN',
    ]);
  });
});

onFakeClock('when asked to', { unfinished: 'fail' }, () => {
  test('uncounted work is an error', async () => {
    expect(await messageOf(() => expect(() => block(100)).toResolveWithin(30))).toContain(
      "fakeClock.unfinished is 'fail'",
    );
  });
});

test.describe('in skip mode', () => {
  test.use({ fakeClock: { mode: 'skip' } });

  test('a miss that real work explains names flow mode', async ({ backend }) => {
    expect(await messageOf(() => expect(() => fetch(`${backend}/?ms=2000`)).toResolveWithin(500))).toMatch(
      /Real work took \d+ms.*mode: 'flow'/,
    );
  });
});

test.describe(() => {
  test.describe.configure({ timeout: 60_000 });
  onAllClocks(() => {
    test(
      'an hour is quick, beside a call that only watches',
      { tag: ['@local', '@chromium'] },
      async ({ page, timeline }) => {
        await page.setContent('<p>Signed in</p>');
        const [requests, request, start] = [await timeline.requests(page), page.waitForRequest('**'), realNow()];
        request.catch(() => {});
        setInterval(() => {}, 600_000);
        await expect(page.getByText('Signed in')).not.toDisappearWithin('1h');
        await expect(requests).toRunTimes(0, { within: '1h' });
        await expect(request).toStayPendingFor('1h');
        expect(realNow() - start).toBeLessThan(30_000);
      },
    );
  }, ['auto', 'manual', 'flow', 'skip', 'real']);
});
