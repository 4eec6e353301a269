import fs from 'node:fs';
import path from 'node:path';
import { shrink } from '../../dist/cli/shrink';
import { root } from '../support/child';
import { sharedConfig } from '../support/config';
import { expect } from '../support/test';
import { IMPORTS, test } from './support';

const configWith = (app) => ({
  'playwright.config.mjs': `process.env.APP = '${app}'; export default ${JSON.stringify({ ...sharedConfig, fullyParallel: true, workers: 2, use: { ...sharedConfig.use, baseURL: 'http://localhost' } })};`,
});
const example = (app) => ({
  ...configWith(app),
  ...Object.fromEntries(
    ['app.html', 'app.spec.ts'].map((name) => [name, fs.readFileSync(path.join(root, 'examples/races', name), 'utf8')]),
  ),
});

test('one, two or three delays among those of 50 requests are found within 28 runs', async () => {
  const all = Array.from({ length: 100 }, (_, n) => n);
  for (const culprits of [[0], [57], [99], [3, 4], [0, 99], [10, 50, 90], [97, 98, 99]]) {
    let runs = 0;
    const fails = async (some) => (runs++, culprits.every((each) => some.includes(each)));
    expect(await shrink(all, fails, 28)).toEqual(culprits);
    expect(runs).toBeLessThanOrEqual(28);
  }
  expect(await shrink(all, async (some) => some.length > 50, 9)).toEqual(all.slice(0, 51));
});

test(
  'a race is named, a broken test is not tried, and the file is written',
  { tag: '@ci' },
  async ({ command, scratch }) => {
    const spec = `${IMPORTS} test.use({ fakeClock: { latency: { requests: 300 } } });
    test('is broken', () => expect(1).toBe(2));
    test('saves at once', async ({ page }) => {
      let isSaved = false;
      await page.route('**/*', (route) => ((isSaved ||= route.request().method() === 'PUT'), route.fulfill()));
      await page.goto('/');
      await page.evaluate(() => void fetch('/note', { method: 'PUT' }));
      await sleep(100);
      expect(isSaved).toBe(true);
    });`;
    const { status, stdout } = await command(
      { ...configWith(''), 'a.spec.mjs': spec },
      'races',
      '--seed=7',
      '--json=out.json',
    );
    expect(stdout).toMatch(
      /1 race in 1 test.*fails when PUT \/note reaches the server 300 ms late.*races --seed=7 a.spec.mjs:4.*Not tried.*is broken/s,
    );
    const race = {
      title: 'saves at once',
      file: 'a.spec.mjs',
      seed: 7,
      delays: [{ kind: 'request', url: 'http://localhost/note', ms: 300 }],
    };
    expect([status, JSON.parse(fs.readFileSync(path.join(scratch, 'out.json'), 'utf8'))]).toEqual([
      1,
      { version: 1, races: [race] },
    ]);
  },
);

test('a bad seed gives 2', async ({ command }) => {
  expect(await command({}, 'races', '--seeds=0')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('but is "0"'),
  });
});

test.describe('examples/races', { tag: '@slow' }, () => {
  test.describe.configure({ timeout: 3_600_000 });

  test('each of its races is found and named', async ({ command }) => {
    const { status, stdout } = await command(example('faulty'), 'races');
    const text = stdout.replace(/\s+/g, ' ');
    expect(text).toMatch(
      /fails when the response to GET \/api\/fruit\?q=pe? comes after the response to GET \/api\/fruit\?q=pea/,
    );
    expect(text).toContain('fails when PUT /api/note reaches the server after the next PUT /api/note');
    expect(text).toMatch(/fails when the script \/menu.js loads \d+ ms late/);
    expect(status).toBe(1);
  });

  test('the mended app has none in 200 seeds', { tag: '@search' }, async ({ command }) => {
    expect(await command(example('mended'), 'races', '--seeds=200')).toMatchObject({
      status: 0,
      stdout: '\nNo race in 3 tests, with 200 seeds.\n',
    });
  });
});
