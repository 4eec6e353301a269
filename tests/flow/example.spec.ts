import fs from 'node:fs';
import path from 'node:path';
import { cli, root, runNode, writeFiles } from '../support/child';
import { sharedConfig } from '../support/config';
import { expect, test } from '../support/test';

/** Each entry is a change that breaks the app, and the tests that must then fail. */
const FAULTS: [file: string, right: string, wrong: string, noticedBy: string[]][] = [
  ['search.jsx', 'return () => clearTimeout(timer);', '', ['quick typing asks once']],
  ['search.jsx', 'retry: 3', 'retry: 1', ['it gets over two failures', 'it gives up after four']],
  ['orders.jsx', `state.data?.status !== 'Delivered' && `, '', ['polling stops on delivery']],
  ['orders.jsx', 'TOAST_MS = 5000', 'TOAST_MS = 15_000', ['the toast goes by itself']],
  ['account.jsx', 'return () => timers.forEach(clearTimeout);', '', ['a user who answers the warning stays']],
  ['basket.js', 'clearTimeout(timer);', '', ['adding more renews it']],
];

/** Runs the example's suite on both clocks, against a copy of its app. Returns the titles that failed on each. */
async function failuresOnBothClocks(scratch, faults: typeof FAULTS) {
  fs.cpSync(path.join(root, 'examples/flow'), scratch, {
    recursive: true,
    filter: (file) => !['dist', 'playwright.config.ts'].includes(path.basename(file)),
  });
  for (const [file, right, wrong] of faults) {
    const source = fs.readFileSync(path.join(scratch, 'app', file), 'utf8');
    expect(source).toContain(right);
    writeFiles(scratch, { [`app/${file}`]: source.replace(right, wrong) });
  }
  writeFiles(scratch, {
    'playwright.config.js': `const shared = ${JSON.stringify(sharedConfig)};
      export default require('playwright-timers').withTimers({ ...shared, fullyParallel: true, workers: 3, timeout: 60_000, outputDir: 'results', reporter: [['json', { outputFile: 'report.json' }]],
        use: { ...shared.use, baseURL: process.env.SHOP_URL },
        webServer: { command: 'node app/serve.mjs', wait: { stdout: /Shop at (?<shop_url>\\S+)/ } },
        projects: [{ name: 'real', use: { fakeClock: false } }, { name: 'flow', use: { fakeClock: { mode: 'flow' } } },
          { name: 'skip', use: { fakeClock: { server: true } } }] });`,
  });
  await runNode([cli, 'test'], scratch);
  const specsOf = ({ specs = [], suites = [] }: any) => [...specs, ...suites.flatMap(specsOf)];
  const runs = specsOf(JSON.parse(fs.readFileSync(path.join(scratch, 'report.json'), 'utf8'))).flatMap(
    ({ title, tests }) => tests.map(({ projectName, status }) => ({ title, projectName, status })),
  );
  expect(runs).toHaveLength(3 * 17);
  const failedIn = (name): string[] =>
    runs.filter((run) => run.projectName === name && run.status !== 'expected').map(({ title }) => title);
  return { real: failedIn('real').sort(), flow: failedIn('flow').sort(), skip: failedIn('skip').sort() };
}

// One after the other, so that the run on the real clock does not compete for the machine.
test.describe.configure({ mode: 'default', timeout: 400_000 });

test('the example passes on both clocks', { tag: '@slow' }, async ({ scratch }) => {
  expect(await failuresOnBothClocks(scratch, [])).toEqual({ real: [], flow: [], skip: [] });
});

test('a broken app fails the same tests on both', { tag: '@slow' }, async ({ scratch }) => {
  const failed = FAULTS.flatMap(([, , , noticedBy]) => noticedBy).sort();
  expect(await failuresOnBothClocks(scratch, FAULTS)).toEqual({ real: failed, flow: failed, skip: failed });
});
