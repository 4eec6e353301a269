// Catching up cannot be seen: no request looks slower for it, is lost or is overtaken, and no timeout pays for another.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { after, sleep } from '../support/helpers';
import { expect, onBothClocks, test } from '../support/test';
import { expectSkipped, HOUR, inSkipMode, outside, pageAt, useOutside } from './support';

useOutside();
const LOCAL = { tag: ['@chromium', '@local'] };
const WAIT = 2000;
const realDate = Date.now;
const savedFetch = fetch;
const dateSeen = async (id) => await (await fetch(`${outside}/seen?id=${id}`)).json();

const SENDS = {
  fetch: (url) => `fetch('${url}').then((response) => response.text())`,
  XHR: (url) => `const xhr = new XMLHttpRequest(); xhr.open('POST', '${url}'); xhr.send()`,
};

onBothClocks({ mode: 'skip', now: undefined }, () => {
  test('a navigation is no slower for a sleep before it', { tag: '@ci' }, async ({ page }) => {
    const next = pageAt('Next');
    await page.goto(pageAt(`<a href="${next}">Next</a>`));
    const click = () => Promise.all([page.waitForURL(next), page.getByRole('link').click()]);
    for (const move of [() => page.reload(), click, () => page.goBack()]) {
      await sleep(WAIT);
      await move();
      expect(await page.evaluate(`performance.getEntriesByType('navigation')[0].responseStart`)).toBeLessThan(WAIT / 2);
    }
  });

  for (const [name, send] of Object.entries(SENDS)) {
    test(`a timer's ${name} is no slower for the jump to its timer`, { tag: '@ci' }, async ({ page }) => {
      await page.goto(pageAt(after(WAIT, send('/date'))));
      const request = await page.waitForEvent('requestfinished', (each) => each.url().endsWith('/date'));
      expect(request.timing().responseEnd).toBeLessThan(WAIT / 2);
      const duration = () => page.evaluate<number>(`performance.getEntriesByName(origin + '/date')[0]?.duration`);
      await expect.poll(duration).toBeLessThan(WAIT / 2);
    });
  }

  test("a timer's write is not lost when its page closes", { tag: '@ci' }, async ({ page }) => {
    const [id, start] = [randomUUID(), realDate()];
    await page.goto(pageAt(after(WAIT, `fetch('/?id=${id}'); document.title = 'Saved'`)));
    await expect(page).toHaveTitle('Saved');
    for (let count = 0; count < 3; count++) await page.screenshot();
    await page.close();
    expect(await dateSeen(id)).toBeGreaterThan(start + WAIT - 20);
  });

  test(
    'a click that has waited for its button still has its user activation for the answer',
    { tag: '@ci' },
    async ({ page }) => {
      const onclick = `fetch('/').then(() => (document.title = navigator.userActivation.isActive))`;
      await page.goto(
        pageAt(`<button id=b disabled onclick="${onclick}">Go</button>${after(5500, 'b.disabled = false')}`),
      );
      await page.getByRole('button').click();
      await expect.poll(() => page.title()).toBe('true');
    },
  );

  test(
    'a client that has saved fetch asks again after the server has closed its connection',
    { tag: '@ci' },
    async () => {
      await (await savedFetch(outside)).text();
      await sleep(7000);
      expect((await savedFetch(outside)).status).toBe(200);
    },
  );

  const EARLY_FETCHES = {
    'a preload': (url) =>
      `document.head.append(Object.assign(document.createElement('link'), { rel: 'preload', as: 'fetch', href: '${url}' }))`,
    'a prefetch': (url) =>
      `document.head.append(Object.assign(document.createElement('link'), { rel: 'prefetch', href: '${url}' }))`,
    'speculation rules': (url) =>
      `document.head.append(Object.assign(document.createElement('script'), { type: 'speculationrules', text: JSON.stringify({ prefetch: [{ urls: ['${url}'] }] }) }))`,
  };
  for (const [name, code] of Object.entries(EARLY_FETCHES)) {
    test(`what a timer fetches by ${name} is late for an external service too`, LOCAL, async ({ page }) => {
      const [id, start] = [randomUUID(), realDate()];
      await page.goto(pageAt(after(WAIT, code(`/?id=${id}`))));
      await sleep(WAIT + 50);
      await expect.poll(() => dateSeen(id), { intervals: [50], timeout: 8000 }).not.toBeNull();
      expect(await dateSeen(id)).toBeGreaterThan(start + WAIT - 20);
    });
  }

  // The agent cannot delay these requests, so only the browser's gate does.
  const syncXhr = (url) => `const xhr = new XMLHttpRequest(); xhr.open('GET', '${url}', false); xhr.send()`;
  const inWorker = (kind) => (url) =>
    `new ${kind}(URL.createObjectURL(new Blob([${JSON.stringify(`new BroadcastChannel('go').onmessage = () => { ${syncXhr(url)} }`)}])));
     window.send = () => new BroadcastChannel('go').postMessage(1)`;
  const ONLY_AT_THE_GATE = {
    'a preload': (url) => `window.send = () => ${EARLY_FETCHES['a preload'](url)}`,
    'a prefetch': (url) => `window.send = () => ${EARLY_FETCHES['a prefetch'](url)}`,
    "a frame's beacon": (url) => `window.send = () => frames[0].navigator.sendBeacon('${url}')`,
    "a worker's synchronous request": inWorker('Worker'),
    "a shared worker's synchronous request": inWorker('SharedWorker'),
  };
  for (const [name, code] of Object.entries(ONLY_AT_THE_GATE)) {
    test(
      `${name} is late too, in a page that has made many requests`,
      { tag: [...LOCAL.tag, '@ci'] },
      async ({ page }) => {
        const id = randomUUID();
        await page.goto(pageAt(`<iframe></iframe><script>${code(`${outside}/?id=${id}`)}</script>`));
        await page.evaluate(`(async () => { for (let n = 0; n < 100; n++) await (await fetch('/date')).text() })()`);
        const start = realDate();
        await page.evaluate(`void setTimeout(send, ${WAIT})`);
        await sleep(WAIT + 50);
        await expect.poll(() => dateSeen(id), { intervals: [50], timeout: 8000 }).not.toBeNull();
        expect(await dateSeen(id)).toBeGreaterThan(start + WAIT - 20);
      },
    );
  }
});

inSkipMode('after a jump', {}, () => {
  test('request.timing() is on the clock', LOCAL, async ({ page, serve }) => {
    await page.goto(await serve({ '/': '', '/slow': (_, response) => setTimeout(() => response.end('Late'), HOUR) }));
    await sleep(HOUR);
    const [finished, start] = [page.waitForEvent('requestfinished', { timeout: 2 * HOUR }), Date.now()];
    await page.evaluate(`void fetch('/slow').then((response) => response.text())`);
    const { startTime, responseStart, responseEnd } = (await finished).timing();
    const minutes = [startTime - start, responseStart, responseEnd].map((ms) => Math.abs(Math.round(ms / 60_000)));
    expect(minutes).toEqual([0, 60, 60]);
  });

  test('context.cookies() gives the end of a new cookie on the clock', LOCAL, async ({ page, context, serve }) => {
    await page.goto(await serve(''));
    await sleep(HOUR);
    await page.evaluate(`document.cookie = 'a=1; max-age=600'`);
    const [{ expires }] = await context.cookies();
    expect(Math.round((expires * 1000 - Date.now()) / 60_000)).toBe(10);
  });

  test('the request fixture sends a server on the clock no expired cookie', async ({ request, serve }) => {
    const url = await serve((incoming, response) => {
      const inHalfAnHour = new Date(Date.now() + HOUR / 2).toUTCString();
      if (incoming.url === '/set')
        response.setHeader('set-cookie', ['a=1; Max-Age=1800', `b=1; Expires=${inHalfAnHour}`, 'c=1; Max-Age=7200']);
      response.end(incoming.headers.cookie);
    });
    await sleep(HOUR);
    await request.get(new URL('/set', url).href);
    expect(await (await request.get(url)).text()).toBe('a=1; b=1; c=1');
    await sleep(HOUR);
    expect(await (await request.get(url)).text()).toBe('c=1');
  });

  test('input and navigation need no catching up where routes mock the external service', LOCAL, async ({ page }) => {
    const body = `<button onclick="fetch('/api').then(() => (document.title = 'Done'))">Go</button>`;
    await page.route('**/*', (route) => route.fulfill({ contentType: 'text/html', body }));
    await expectSkipped(async () => {
      await sleep(HOUR);
      await page.goto(outside);
      await sleep(HOUR);
      await page.getByRole('button').click();
      await expect(page).toHaveTitle('Done');
    });
  });
});

test.describe("a follower's setTime", () => {
  const setTime = async () => {
    await fetch(`${outside}/admin`);
    execFileSync(process.execPath, ['-e', '']);
  };
  let address;
  test.use({
    fakeClock: async ({ serve }, use) => {
      address = await serve('');
      await use({ mode: 'skip', followers: [{ address, setTime }] });
    },
  });

  test('may use another address and a program, and is not delayed', async ({ request }) => {
    await expectSkipped(() => sleep(HOUR).then(() => request.get(address)));
  });
});

for (const mode of ['auto', 'skip'] as const) {
  test.describe(`in ${mode} mode, a cookie ends on the clock`, () => {
    test.use({ fakeClock: { mode } });
    const WAYS = {
      'context.request.addCookies': (context, cookies) => context.request.addCookies?.(cookies),
      setStorageState: (context, cookies) => context.setStorageState?.({ cookies, origins: [] }),
    };
    for (const [name, add] of Object.entries(WAYS)) {
      test(`if it was set by ${name}`, async ({ context, clock }) => {
        await clock.fastForward('1d');
        const cookie = { name: 'a', value: '1', domain: 'localhost', path: '/', expires: Date.now() / 1000 + 600 };
        const added = add(context, [{ ...cookie, httpOnly: false, secure: false, sameSite: 'Lax' }]);
        test.skip(!added, 'This version of Playwright has no such method.');
        await added;
        await clock.fastForward('9m');
        expect(await context.cookies()).toHaveLength(1);
        await clock.fastForward('2m');
        expect(await context.cookies()).toEqual([]);
      });
    }
  });
}

test.describe('with `now` in the future', () => {
  const cookie = { name: 'a', value: '1', domain: 'localhost', path: '/', expires: Date.now() / 1000 + 86_400 };
  test.use({
    fakeClock: { now: '2099-01-01' },
    storageState: { cookies: [{ ...cookie, httpOnly: false, secure: false, sameSite: 'Lax' }], origins: [] },
  });

  test('a cookie of storageState keeps the lifetime that it has left', async ({ context, clock }) => {
    await clock.fastForward('20h');
    expect(await context.cookies()).toHaveLength(1);
    await clock.fastForward('5h');
    expect(await context.cookies()).toEqual([]);
  });
});
