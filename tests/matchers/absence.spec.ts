import { block, after, failure, messageOf, never, sleep, ticking, winner } from '../support/helpers';
import { expect, onEveryClock, onFakeClock, test } from '../support/test';

const turn = () => new Promise((resolve) => setImmediate(resolve));
const brief = expect.configure({ timeout: 200 });
const warnings = () =>
  test
    .info()
    .annotations.filter(({ type }) => type === 'warning')
    .map(({ description }) => description);

onFakeClock('work that outlasts ioGrace', { ioGrace: 50 }, () => {
  const claims = {
    'not.toResolveWithin': (work) => expect(work).not.toResolveWithin(10),
    toStayPendingFor: (work) => expect(work).toStayPendingFor(10),
    toTakeAtLeast: (work) => expect(() => Promise.race([work(), sleep(10)])).toTakeAtLeast(10),
    'not.toYieldWithin': (work) => expect({ next: () => work().then((value) => ({ value })) }).not.toYieldWithin(10),
    toKeepPassingFor(work) {
      let isDone = false;
      work().then(() => (isDone = true));
      return expect(() => !isDone).toKeepPassingFor(10);
    },
  };
  for (const [name, claim] of Object.entries(claims)) {
    test(`counts against ${name}`, async ({ backend }) => {
      expect(await messageOf(() => claim(() => fetch(`${backend}/?ms=400`)))).toContain('(expected) failed');
    });
  }

  test('counts in a page', async ({ page, backend }) => {
    await page.setContent(after(5, `await fetch('${backend}/?ms=400'); document.body.append('Done')`));
    const { matcherResult } = await failure(() => expect(page.getByText('Done')).not.toAppearWithin('1h'));
    expect(matcherResult.actual).toBe(5);
  });

  test('is named in a warning if it never ends', async ({ page, backend }) => {
    await page.setContent(after(5, `fetch('${backend}/poll')`));
    await brief(page.getByText('Done')).not.toAppearWithin('1h');
    expect(warnings()).toEqual([expect.stringMatching(/not\.toAppearWithin.* still going.*\/poll/)]);
  });

  test('does not warn if the result does not depend on nothing happening, or no work is in flight', async ({
    backend,
  }) => {
    await brief(never()).toStayPendingFor('1h');
    fetch(`${backend}/poll`).catch(() => {});
    await brief(sleep(5)).toResolveWithin(5);
    expect(warnings()).toEqual([]);
  });
});

onFakeClock("unfinished: 'fail'", { ioGrace: 50, unfinished: 'fail' }, () => {
  test('makes the matcher throw', async ({ backend }) => {
    const message = await messageOf(() => brief(fetch(`${backend}/poll`)).toStayPendingFor(10));
    expect(message).toMatch(/cannot be decided[^]*a fetch of .*\/poll/);
  });
});

onFakeClock('chains of immediates', { ioGrace: '30s' }, () => {
  test('a long one beats a timeout', async () => {
    const chain = async () => {
      for (let n = 0; n < 30_000; n++) await turn();
    };
    expect(await winner(chain())).toBe('work');
  });

  test('slow chunks do not stay pending', { tag: '@ci' }, async () => {
    const chunks = async () => {
      for (let n = 0; n < 220; n++) await turn().then(() => block(10));
    };
    expect(await messageOf(() => expect(chunks).toStayPendingFor('1m'))).toContain('resolved after 0ms');
  });
});

onFakeClock('an endless chain of immediates', { ioGrace: 100 }, () => {
  test('lets all timers of one instant fire, and is named', async () => {
    let immediate;
    (function spin() {
      immediate = setImmediate(spin);
    })();
    expect(await Promise.all([1, 2, 3].map((n) => sleep(100, n)))).toEqual([1, 2, 3]);
    await brief(never()).toStayPendingFor('1h');
    clearImmediate(immediate);
    expect(warnings()).toEqual([expect.stringContaining('a chain of immediates')]);
  });
});

onFakeClock('a flash that no node of the document shows', { mode: 'manual' }, () => {
  const flashes = {
    ':checked': [
      'box.checked = n === 30',
      '<style>:not(:checked) + p { display: none }</style><input type="checkbox" id="box">',
    ],
    ':focus': [
      'n === 30 ? box.focus() : box.blur()',
      '<style>:not(:focus) + p { visibility: hidden }</style><input id="box">',
    ],
    'a rule of a sheet': [
      `document.styleSheets[0].cssRules[0].style.height = n === 30 ? '9px' : '0'`,
      '<style>p { height: 0 }</style>',
    ],
    'a sheet that is disabled': ['document.styleSheets[0].disabled = n === 30', '<style>p { display: none }</style>'],
  };
  for (const [name, [code, html]] of Object.entries(flashes)) {
    test(`is seen: ${name}`, async ({ page }) => {
      await page.setContent(ticking(code, `${html}<p>Alarm</p>`));
      const { matcherResult } = await failure(() => expect(page.getByText('Alarm')).not.toAppearWithin('1s'));
      expect(matcherResult.actual).toBe(300);
    });
  }
});

onFakeClock('what cannot be seen', { mode: 'manual' }, () => {
  test('a page between documents is neither visible nor hidden', { tag: '@ci' }, async ({ page, serve }) => {
    const next = (_, response) => void sleep(5000).then(() => response.end());
    await page.goto(
      await serve({
        '/': after(100, `p.hidden = false; location = '/next'`, '<p id="p" hidden>Bye</p>'),
        '/next': next,
      }),
    );
    // A check may still reach the old document, and then fails for what it saw.
    expect(await messageOf(() => expect(page.getByText('Bye')).not.toAppearWithin('1s'))).toMatch(
      /between two documents|Received: visible after 100ms/,
    );
    expect(await messageOf(() => expect(page.getByText('Bye')).toDisappearWithin('1s'))).toMatch(
      /not seen hidden.*between two documents/,
    );
  });

  test('a sandboxed frame is on the clock, or the matcher says that it is not', async ({ page }) => {
    await page.setContent(
      `<iframe sandbox="allow-scripts" srcdoc="${after(30_000, 'document.body.append(`Offer`)')}"></iframe>`,
    );
    const message = await messageOf(() =>
      expect(page.frameLocator('iframe').getByText('Offer')).not.toAppearWithin('1m'),
    );
    expect(message).toMatch(/ran scripts before the fake clock could reach it|visible after 30s/);
  });
});

onEveryClock(() => {
  const retrying = {
    assertion: (online) => expect(online).toBeVisible(),
    poll: (online) => expect.poll(() => online.isVisible()).toBe(true),
  };
  for (const [name, check] of Object.entries(retrying)) {
    test(`a retrying ${name} does not wait out a breach of toKeepPassingFor`, async ({ page }) => {
      await page.setContent('<p id="p">Online</p>');
      await expect(() => check(page.getByText('Online'))).toKeepPassingFor(50);
      await page.evaluate('setTimeout(() => (p.hidden = true), 100); setTimeout(() => (p.hidden = false), 4000)');
      expect(await messageOf(() => expect(() => check(page.getByText('Online'))).toKeepPassingFor('10s'))).toContain(
        'failed after',
      );
    });
  }
});

test('on the real clock, a blocked page fails an assertion and its negation', { tag: '@ci' }, async ({ page }) => {
  await page.setContent('<p id="p" hidden>Done</p>');
  const started = page.waitForEvent('console');
  await page.evaluate(
    `setTimeout(() => { console.log(1); for (const end = Date.now() + 3000; Date.now() < end; ); p.hidden = false; })`,
  );
  await started;
  const done = page.getByText('Done');
  const messages = await Promise.all(
    [expect(done), expect(done).not].map((each) => messageOf(() => each.toAppearWithin(300))),
  );
  expect(messages).toEqual(Array(2).fill(expect.stringContaining('did not respond')));
});

test(
  "a suite's own context is on the clock, any failure has a note, and hooks have the slack",
  { tag: '@ci' },
  async ({ runSpec }) => {
    const { results } = await runSpec(
      `
    const own = test.extend({ context: async ({ browser }, use) => use(await browser.newContext()) });
    own('own context', async ({ page, clock }) => expect(await page.evaluate(() => Date.now())).toBe(clock.now()));
    test('a failed wait', async ({ page, clock }) => {
      setTimeout(() => {}, 9000).unref();
      await clock.runFor(0);
      await page.setContent('<script>setTimeout(() => {}, 3_600_000)</script>');
      await expect(page.getByText('Late')).toBeVisible({ timeout: 100 });
    });
    test('a plain failure', ({ clock }) => { setTimeout(() => {}, 700); expect(1).toBe(2); });
    test.describe(() => {
      test.beforeAll(() => expect(new Promise((resolve) => setTimeout(resolve, 100))).toResolveWithin(1));
      test('slack', () => {});
    });`,
      { config: { use: { ...test.info().project.use, timingSlack: '30s' } } },
    );
    expect(results.map(({ status }) => status)).toEqual(['passed', 'failed', 'failed', 'passed']);
    expect(results[1].message).toMatch(/toBeVisible[^]*Time was virtual[^]*page timeout of 1h/);
    expect(results[2].message).toMatch(
      /Time was virtual when the test failed[^]*timeout of 700ms, due in 700ms, at child.spec.ts:10/,
    );
  },
);
