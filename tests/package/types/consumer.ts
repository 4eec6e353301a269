// Compiled, never run: what a user's editor must accept, and what it must refuse.
import { defineConfig as defineTheirConfig, test as plainTest } from '@playwright/test';
import defaultTest, { type Page as OurPage, withTimers } from 'playwright-timers';
import { expect as baseExpect, test as baseTest, defineConfig, mergeExpects, mergeTests } from '@playwright/test';
import type { PlaywrightTestConfig, TestFixture } from '@playwright/test';
import { expect, test, timerFixtures, timingMatchers } from 'playwright-timers';
import type {
  Clock,
  Duration,
  FakeClockOptions,
  Fixture,
  PendingTimer,
  Recording,
  Timeline,
  TimerFixtures,
  TimerOptions,
} from 'playwright-timers';
import 'playwright-timers/register';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function typeOf<A>(value: A): { is<B>(...proof: Same<A, B> extends true ? [] : [never]): void };

const theirTest = baseTest.extend<{ answer: number }>({ answer: 42 });
const theirExpect = baseExpect.extend({ toBeEven: (n: number) => ({ pass: n % 2 === 0, message: () => 'odd' }) });

test('fixtures', async ({ setTimeout, setInterval, setImmediate, scheduler, clock, timeline }) => {
  typeOf(await setTimeout(1)).is<void>();
  typeOf(await setTimeout(1, { id: 1 }, { ref: false })).is<{ id: number }>();
  typeOf(await setImmediate([1])).is<number[]>();
  for await (const value of setInterval(1, [true])) typeOf(value).is<boolean[]>();
  typeOf(setTimeout((name: string) => name, 1, 'a')).is<NodeJS.Timeout>();
  typeOf(setImmediate(() => {})).is<NodeJS.Immediate>();
  await new Promise((resolve) => setTimeout(resolve, 1));
  await new Promise<void>((resolve) => setImmediate(resolve));
  typeOf(await scheduler.wait(1)).is<void>();
  typeOf(clock).is<Clock>();
  typeOf(clock.pending()).is<PendingTimer[]>();
  typeOf(await clock.hold(async () => [1])).is<number[]>();
  typeOf(timeline).is<Timeline>();
  typeOf(await timeline.track('name', () => Promise.resolve([1]))).is<number[]>();
  typeOf(timeline.probe('name', (n: number) => [n])(1)).is<number[]>();

  // @ts-expect-error -- a delay follows Node's rules
  setTimeout('1s');
  // @ts-expect-error -- the arguments must fit the callback
  setTimeout((name: string) => name, 1, 5);
  // @ts-expect-error -- a duration is required
  await clock.runFor();
});

mergeTests(test, theirTest)('ours first', ({ answer, clock }) => typeOf([answer, clock.now()]).is<number[]>());
mergeTests(theirTest, test)('ours last', ({ answer, clock }) => typeOf([answer, clock.now()]).is<number[]>());
theirTest.extend(timerFixtures)('plain', ({ answer, clock }) => typeOf([answer, clock.now()]).is<number[]>());
baseTest.extend<Fixture & TimerOptions>(timerFixtures)('by name', ({ clock }) =>
  typeOf(clock).is<TimerFixtures['clock']>(),
);
// @ts-expect-error -- the fixture under the others is not public
test('private', ({ _timers }) => _timers);

test('matchers', async ({ page, timeline, setInterval }) => {
  const promise = Promise.resolve(1);
  const max: Duration = '1s';
  for (const check of [expect, expect.soft]) typeOf(check(promise).not.toResolveWithin(max)).is<Promise<void>>();
  await mergeExpects(expect, theirExpect)(() => 1).toResolveInTimeRange(1, max);
  await mergeExpects(theirExpect, expect)(setInterval(1)).toYieldEvery(1, { times: 2 });
  await theirExpect.extend(timingMatchers)(page.locator('p')).toAppearWithin(max);
  mergeExpects(expect, theirExpect)(2).toBeEven();
  await expect(setInterval(1)).toYield();
  await expect([promise, timeline.probe('probe'), timeline.mark('mark'), () => {}]).toRunInOrder({ timeout: 5 });

  // @ts-expect-error -- a number is no subject
  await expect(42).toResolveWithin(1);
  // @ts-expect-error -- a bound is required
  await mergeExpects(theirExpect, expect)(promise).toResolveWithin();
  // @ts-expect-error -- a promise is no locator
  await theirExpect.extend(timingMatchers)(promise).toAppearWithin(1);
  // @ts-expect-error -- an array is no async iterable
  await expect([1]).toYield(1);
  // @ts-expect-error -- there is no such option
  await expect(promise).toRunBefore(promise, { timeOut: 1 });
});

test('recordings', async ({ page, timeline }) => {
  const [locator, probe] = [page.locator('p'), timeline.probe('probe')];
  const requests = await timeline.requests(page, (request) => request.method() === 'POST', { name: 'posts' });
  typeOf((await requests.entries())[0]!.value.url()).is<string>();
  typeOf(await timeline.texts(locator)).is<Recording<string | null>>();
  typeOf(await timeline.events(locator, 'click')).is<Recording<string>>();
  typeOf(await timeline.events<Error>(page, 'pageerror')).is<Recording<Error>>();
  typeOf(await timeline.events(new EventTarget(), 'ping')).is<Recording<unknown>>();
  for await (const response of await timeline.responses(page.context(), { name: 'all' }))
    typeOf(response.status()).is<number>();
  await expect(requests).toRunAfter(probe, { min: 1, max: '1s' });
  await expect(probe).toRunWithGaps(['1s', [1, '2s']]);
  await expect([requests, probe]).toRunInOrder();
  await expect(requests).toYieldWithin(1);
  await expect(page).toSettleWithin(1);
  await expect(locator).toSettleWithin(1, { quietFor: 1 });
  await expect(locator).not.toAppearDuring(() => locator.click());
  await expect(page).toRespondWithin(200, () => locator.click());
  await expect(page.title()).toResolveWithin(1, { clock: 'real' });

  // @ts-expect-error -- a recording must be awaited
  await expect(timeline.requests(page)).toRunTimes(1);
  // @ts-expect-error -- a rate needs its span
  await expect(requests).toRunAtMost(1, {});
  // @ts-expect-error -- only a page responds
  await expect(locator).toRespondWithin(200, () => {});
});

const fakeClock: FakeClockOptions = { now: new Date(), mode: 'manual', toFake: ['Date'], keepReal: ['pg', /db/] };
test.use({ fakeClock, timingSlack: '1s' });
defineConfig<TimerOptions>({ use: { fakeClock: true } });
// @ts-expect-error -- there is no such mode
test.use({ fakeClock: { mode: 'fast' } });

test.use({ fakeClock: { mode: 'flow', server: true, workers: false, unfinished: 'fail', latency: '1s' } });
test.use({ fakeClock: { mode: 'real', server: ['http://localhost:3000'], latency: [20, '1s'], seed: 7 } });
// @ts-expect-error -- a range has two ends
test.use({ fakeClock: { latency: [20] } });
// @ts-expect-error -- servers come as a list
test.use({ fakeClock: { server: 'http://localhost:3000' } });

test('modes and dates', async ({ clock }) => {
  typeOf(clock.setMode('flow')).is<Promise<void>>();
  typeOf(clock.setFixedTime(new Date())).is<Promise<void>>();
  // @ts-expect-error -- there is no such mode
  await clock.setMode('paused');
});

export const timeout: number | undefined = withTimers(defineTheirConfig({ timeout: 1 }), {
  timeless: ['localhost:5173'],
}).timeout;
// @ts-expect-error
withTimers({}, { mode: 'fast' });
plainTest.use({ fakeClock: { now: 0 }, locale: 'de' });
// @ts-expect-error
plainTest.use({ fakeClock: 'on' });
defaultTest('the default export', ({ page, clock }) => clock.attach((page satisfies OurPage).context()));

withTimers(defineConfig({ use: { fakeClock: { mode: 'flow' }, timingSlack: '1s', locale: 'de' } }));
withTimers(defineConfig({ projects: [{ name: 'real', use: { fakeClock: false, timingSlack: 50 } }] }), { seed: 1 });
withTimers(defineConfig({ timeout: 1 }, { use: { fakeClock: true } }));
// @ts-expect-error -- there is no such mode
withTimers(defineConfig({ use: { fakeClock: { mode: 'fast' } } }));
// @ts-expect-error -- there is no such option
withTimers(defineConfig({ projects: [{ use: { fakeCloak: true } }] }));

// The config keeps its own type, and a suite may declare the options, or use their names, in its own way.
typeOf(withTimers(defineConfig({}))).is<PlaywrightTestConfig>();
typeOf(withTimers(defineConfig<{ role: string }>({ use: { role: 'admin' } }))).is<
  PlaywrightTestConfig<{ role: string }>
>();
typeOf(withTimers({ timeout: 1, own: 'value' })).is<{ timeout: number; own: string }>();
typeOf(withTimers({ use: { fakeClock: 1 } })).is<{ use: { fakeClock: number } }>();
typeOf(withTimers(defineConfig<TimerOptions>({ use: { fakeClock: true } }))).is<PlaywrightTestConfig<TimerOptions>>();
typeOf(withTimers(defineConfig({ use: { fakeClock: true } }))).is<PlaywrightTestConfig<TimerOptions>>();
withTimers(defineConfig<{ fakeClock: TestFixture<boolean, {}> }>({ use: { fakeClock: ({}, use) => use(true) } }));
baseTest.extend<{ timingSlack: string[] }>({ timingSlack: [['own'], { option: true }] });
export const wrap = <Config extends object>(config: Config): Config => withTimers(config);
export const configs: PlaywrightTestConfig[] = [defineConfig({})].map((config) => withTimers(config));
export const explicit = withTimers<PlaywrightTestConfig>({ timeout: 1 });
