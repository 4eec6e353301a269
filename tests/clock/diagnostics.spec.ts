import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from '../support/test';

test('DEBUG says why time stood and moved', { tag: '@ci' }, async ({ runSpec }) => {
  const { output } = await runSpec(
    `import { execFile } from 'node:child_process';
    test('waits', async ({ clock, setTimeout }) => { execFile(process.execPath, ['-e', '']); await setTimeout(60_000); });`,
    { preamble: `process.env.DEBUG = 'playwright-timers';` },
  );
  expect(output).toMatch(
    /at 0ms, time is paused: work is busy; waiting for: a child process.*at 0ms, time moves to 1m: only timers/s,
  );
});

test(
  'a Playwright that has renamed a function fails the test by that name',
  { tag: '@ci' },
  async ({ runSpec, scratch }) => {
    const [NAME, copies] = ['retryWithProgressAndTimeouts', path.join(scratch, 'node_modules')];
    let from = __dirname;
    for (const name of ['@playwright/test', 'playwright', 'playwright-core']) {
      from = path.dirname(require.resolve(`${name}/package.json`, { paths: [from] }));
      fs.cpSync(from, path.join(copies, name), { recursive: true });
    }
    for (const entry of fs
      .readdirSync(copies, { recursive: true, encoding: 'utf8' })
      .filter((each) => each.endsWith('.js'))) {
      const source = fs.readFileSync(path.join(copies, entry), 'utf8');
      if (source.includes(NAME))
        fs.writeFileSync(path.join(copies, entry), source.replaceAll(NAME, 'retryInAnotherWay'));
    }
    const ours = path.dirname(require.resolve('playwright-timers/package.json'));
    for (const part of ['dist', 'package.json'])
      fs.cpSync(path.join(ours, part), path.join(copies, 'playwright-timers', part), { recursive: true });
    const { results } = await runSpec(`test('fake', ({ clock }) => {}); test('real', () => {});`, {
      files: { 'package.json': '{}' },
      cli: path.join(copies, '@playwright/test/cli.js'),
    });
    expect(results).toMatchObject([
      { status: 'failed', message: expect.stringContaining(`which has no function ${NAME}`) },
      { status: 'passed' },
    ]);
  },
);
