// A page's own globals, events and date stamps, in flow mode and in skip mode.
import { after, realNow, sleep } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

const HOUR = 3_600_000;

for (const mode of ['skip', 'flow']) {
  onFakeClock(`${mode} mode`, { mode }, () => {
    test.describe('in Chromium', { tag: ['@chromium', '@local'] }, () => {
      const CLASSES = 'Map Symbol Set WeakMap WeakRef Event EventTarget Text Element Request URL Proxy Reflect'.split(
        ' ',
      );
      const VARIABLES = 'origin navigation performance getComputedStyle addEventListener innerWidth'.split(' ');
      const declarations = {
        functions: [...CLASSES, ...VARIABLES].map((name) => `function ${name}() {}`),
        classes: [...CLASSES, ...VARIABLES].map((name) => `class ${name} {}`),
      };
      for (const [kind, declared] of Object.entries(declarations)) {
        test(`a page may give its own ${kind} the names of built-ins`, async ({ page, serve }) => {
          const errors = [];
          page.on('pageerror', (error) => errors.push(error));
          const code = `document.body.style.color = 'red'; document.body.append('Text'); scrollTo(0, 1);
            document.cookie = 'a=1; max-age=9'; await fetch('/'); console.log('done')`;
          await page.goto(await serve(after(HOUR, code, `<script>${declared.join('\n')}</script>`)));
          const logged = [];
          page.on('console', (message) => logged.push(message.text()));
          await sleep(2 * HOUR);
          await expect.poll(() => [...logged, ...errors]).toEqual(['done']);
        });
      }

      const LISTENERS = [
        `document.body.addEventListener('animationiteration', count)`,
        `addEventListener('animationiteration', count)`,
        'document.onanimationiteration = count',
        `document.addEventListener('webkitAnimationIteration', count)`,
      ];
      for (const listen of LISTENERS) {
        test(`each iteration of an endless animation reaches ${listen}`, async ({ page }) => {
          await page.setContent(`<style>@keyframes fade { to { opacity: 0 } }</style><p style="animation: fade 60s infinite">Hi</p>
            <script>let rounds = 0; const count = () => rounds++; ${listen}</script>`);
          await page.waitForTimeout(330_000);
          expect(await page.evaluate('rounds')).toBe(5);
        });
      }

      test('an iteration that ends between two frames gets an event of its own', async ({ page }) => {
        await page.setContent(`<style>@keyframes fade { to { opacity: 0 } }</style><p style="animation: fade 60s infinite">Hi</p>
          <script>const ends = []; onanimationiteration = (event) => ends.push(event.elapsedTime);
            setTimeout(() => (document.getAnimations()[0].currentTime = 60_000), 10_000)</script>`);
        await page.waitForTimeout(100_000);
        expect(await page.evaluate('ends')).toEqual([60, 120]);
      });

      test('an animation that is still pending starts before the clock jumps', async ({ page }) => {
        // The compositor is late with a start time in only some loads.
        for (let load = 0; load < 5; load++) {
          await page.goto('about:blank');
          await page.setContent(`<style>@keyframes fade { to { opacity: 0 } }</style><p style="animation: fade 60s infinite">Hi</p>
            <script>const start = Date.now(), minutes = [];
              onanimationstart = onanimationiteration = () => minutes.push(Math.round((Date.now() - start) / 60_000))</script>`);
          await page.waitForTimeout(150_000);
          expect(await page.evaluate('minutes')).toEqual([0, 1, 2]);
        }
      });

      test('what the browser stamps with the date is as old as Date.now() says', async ({ page, serve, context }) => {
        await context.grantPermissions(['geolocation']);
        await page.goto(await serve('<input type="file">'));
        await page.waitForTimeout(HOUR);
        await page.setInputFiles('input', { name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('a') });
        await context.setGeolocation({ latitude: 1, longitude: 1 });
        const ages = await page.evaluate<Record<string, number>>(`(async () => {
          const form = new FormData();
          form.append('blob', new Blob(['a'], { type: 'text/plain' }));
          const position = await new Promise((resolve) => navigator.geolocation.getCurrentPosition(resolve));
          const dates = {
            file: new File([], 'a').lastModified,
            copy: structuredClone(new File([], 'a', { type: 'text/plain' })).lastModified,
            form: form.get('blob').lastModified,
            upload: document.querySelector('input').files[0].lastModified,
            uploadDate: +document.querySelector('input').files[0].lastModifiedDate,
            document: Date.parse(document.lastModified),
            notification: new Notification('Hi').timestamp,
            position: position.timestamp,
          };
          return Object.fromEntries(Object.entries(dates).map(([name, date]) => [name, Date.now() - date]));
        })()`);
        expect(Object.entries(ages).filter(([, ms]) => !(Math.abs(ms) < 60_000))).toEqual([]);
        const given = `(({ name, type, lastModified }) => [name, type, lastModified])(new File([], 'a', { type: 'a/b', lastModified: 5 }))`;
        expect(await page.evaluate(given)).toEqual(['a', 'a/b', 5]);
      });

      for (const id of ['é', '日本 🎉']) {
        test(`an EventSource resumes after the id ${id}`, async ({ page, serve }) => {
          const events = ({ headers }, response) => {
            const sent = Buffer.from(headers['last-event-id'] ?? '', 'latin1').toString();
            response.setHeader('content-type', 'text/event-stream').end(`retry: 50\nid: ${id}\ndata: ${sent}\n\n`);
          };
          const html = `<script>new EventSource('/events').onmessage = ({ data, target }) => data && (target.close(), (document.title = data))</script>`;
          await page.goto(await serve({ '/': html, '/events': events }));
          await expect(page).toHaveTitle(id);
        });
      }
    });
  });
}

onFakeClock('flow mode', { mode: 'flow' }, () => {
  test('a refresh that a script adds comes on time', async ({ page, serve }) => {
    const add = `document.head.insertAdjacentHTML('beforeend', '<meta http-equiv="refresh" content="600; url=/next">')`;
    await page.goto(await serve({ '/': after(60_000, add), '/next': '<script>document.title = Date.now()</script>' }));
    await page.waitForTimeout(HOUR);
    expect(await page.title()).toBe('660000');
  });
});

onFakeClock('flow mode', { mode: 'flow' }, () => {
  const READS = { 'never read': 'false', 'read every other time': 'answers % 2' };
  for (const [name, reads] of Object.entries(READS)) {
    test(`no-store answers that are ${name} do not stall the clock`, { tag: '@ci' }, async ({ page, serve }) => {
      const arrivals: number[] = [];
      async function ping(_, response) {
        arrivals.push(realNow());
        await sleep(300);
        response.setHeader('cache-control', 'no-store').write('po');
        await sleep(300);
        response.end('ng');
      }
      const html = `<script>let answers = 0;
        setInterval(async () => { const answer = await fetch('/ping'); if (${reads}) await answer.text(); answers++ }, 1000)</script>`;
      await page.goto(await serve({ '/': html, '/ping': ping }));
      await page.waitForTimeout(20_900);
      expect(await page.evaluate('answers')).toBe(20);
      // A stall comes with every request after an unread answer, and a busy machine slows only some.
      const gaps = arrivals.slice(2).map((at, index) => at - arrivals[index + 1]);
      expect(Math.min(...gaps), 'real milliseconds between two requests').toBeLessThan(300);
    });
  }
});
