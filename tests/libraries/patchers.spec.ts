// Libraries that replace or inspect the page's built-ins.
import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { runInPage, script } from '../support/helpers';
import { expect, onBothClocks, test } from '../support/test';

onBothClocks({}, ({ isFake }) => {
  const LONG = isFake ? 600_000 : 200;

  test('zone.js keeps its zones, and real work still beats a timeout', async ({ page, serve }) => {
    const zone = fs.readFileSync(path.join(path.dirname(require.resolve('zone.js')), '../bundles/zone.umd.js'));
    await page.goto(await serve({ '/': '<body><script src="/zone.js"></script>', '/zone.js': script(zone) }));
    const code = `const name = await new Promise((resolve) => Zone.current.fork({ name: 'app' }).run(() => setTimeout(() => resolve(Zone.current.name), ${LONG})));
      return [name, await Promise.race([crypto.subtle.digest('SHA-256', new Uint8Array(5e7)).then(() => 'work'), wait(30000, 'timeout')])]`;
    expect((await runInPage(page, code, isFake ? '1d' : '40s')).value).toEqual(['app', 'work']);
  });

  test(
    "Sentry reports an error, with the clock's date, to a server of the test's",
    { tag: '@ci' },
    async ({ page, serve }) => {
      const contents = `import { init, captureException, flush } from '@sentry/browser'; self.Sentry = { init, captureException, flush };`;
      const [bundle] = buildSync({
        stdin: { contents, resolveDir: __dirname },
        bundle: true,
        write: false,
      }).outputFiles;
      let received = '';
      const collect = (request, response) =>
        request.on('data', (chunk) => (received += chunk)).on('end', () => response.end('{}'));
      await page.goto(
        await serve({
          '/': '<body><script src="/all.js"></script>',
          '/all.js': script(bundle.text),
          '/api/1/envelope/': collect,
        }),
      );
      const code = `Sentry.init({ dsn: 'http://key@' + location.host + '/1' }); await wait(${LONG});
      const at = Date.now(); Sentry.captureException(new Error('Lost')); return [at, await Sentry.flush(20000)]`;
      const [at, isFlushed] = (await runInPage(page, code, isFake ? '1d' : '40s')).value;
      const event = JSON.parse(received.split('\n').find((line) => line.includes('Lost'))!);
      expect(isFlushed).toBe(true);
      expect(Math.abs(event.timestamp * 1000 - at)).toBeLessThan(isFake ? 1 : 5000);
    },
  );
});
