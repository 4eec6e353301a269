import { outside, pageAt, useOutside } from '../skip/support';
import { sleep } from '../support/helpers';
import { expect, test } from '../support/test';

useOutside();

for (const mode of ['flow', 'skip'] as const) {
  test.describe(`${mode} mode`, () => {
    const told: number[] = [];
    const setTime = async (now) => void (await fetch(`${outside}/date`), told.push(Number(now)));
    test.use({ fakeClock: async ({}, use) => await use({ mode, followers: [{ address: outside, setTime }] }) });

    test(
      'a follower is told once after each jump, before it is spoken to',
      { tag: ['@chromium', '@local'] },
      async ({ page, request }) => {
        await page.goto(pageAt('<body>'));
        for (const speak of [
          () => fetch(outside),
          () => request.get(outside),
          () => page.evaluate(`fetch('/').then(() => {})`),
        ]) {
          told.length = 0;
          await sleep(1_800_000);
          await sleep(1_800_000);
          await speak();
          expect(told.map((date) => Math.round((Date.now() - date) / 60_000))).toEqual([0]);
        }
      },
    );
  });
}

test(
  'one that throws, hangs or is malformed fails the test, and reset is called all the same',
  { tag: '@ci' },
  async ({ runSpec }) => {
    const { results, output } = await runSpec(`
    const follow = (title, follower) => test.describe(() => {
      test.use({ fakeClock: { ioGrace: 100, followers: [{ address: '${outside}', reset: () => console.log('reset ' + title), ...follower }] } });
      test(title, () => fetch('${outside}'));
    });
    follow('throws', { setTime() { throw new Error('no route'); } });
    follow('hangs', { setTime: () => new Promise(() => {}) });
    follow('is malformed', { setTime: 'later' });`);
    expect(results.map(({ message }) => message)).toEqual([
      expect.stringContaining(`The setTime() of the follower at ${outside} threw Error: no route`),
      expect.stringContaining('has not ended after 500ms of real time'),
      expect.stringMatching(/fakeClock.followers\[0\] must be .* setTime: 'later'/),
    ]);
    expect(output).toMatch(/reset throws.*reset hangs/s);
  },
);
