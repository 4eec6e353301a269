import fs from 'node:fs';
import path from 'node:path';
import { cli, root, runNode, writeFiles } from '../support/child';
import { sharedConfig } from '../support/config';
import { expect, test } from '../support/test';

/** Runs `examples/races` with these variables. */
async function runExample(scratch, env, repeatEach) {
  fs.cpSync(path.join(root, 'examples/races'), scratch, { recursive: true });
  const config = { ...sharedConfig, repeatEach, workers: 1, timeout: 60_000, outputDir: 'results', reporter: 'dot' };
  writeFiles(scratch, {
    'playwright.config.js': `Object.assign(process.env, ${JSON.stringify(env)}); export default ${JSON.stringify(config)};`,
  });
  return (await runNode([cli, 'test'], scratch)).output;
}

test.describe.configure({ timeout: 400_000 });

test('repeats find the stale answer, and its seed brings it back', { tag: '@slow' }, async ({ scratch }) => {
  const found = await runExample(scratch, { SEARCH: 'faulty' }, 8);
  expect(found).toMatch(/\d passed/);
  const [story, seed] = /add seed: (\d+) to fakeClock.\s+Requests:(\s+- GET.*){3}/.exec(found)!;
  const again = await runExample(scratch, { SEARCH: 'faulty', SEED: seed }, 3);
  expect(again).toContain('3 failed');
  expect(again.split(story)).toHaveLength(1 + 3);
});

test('the mended app passes other seeds', { tag: '@slow' }, async ({ scratch }) => {
  expect(await runExample(scratch, {}, 8)).toContain('8 passed');
});
