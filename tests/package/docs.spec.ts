import fs from 'node:fs';
import path from 'node:path';
import { cli, root, runNode, writeFiles } from '../support/child';
import { sharedConfig } from '../support/config';
import { expect, test } from '../support/test';

const pages = ['README.md', ...fs.readdirSync(path.join(root, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);
const read = (page) => fs.readFileSync(path.join(root, page), 'utf8');
const IMPORTS = `import { test, expect } from 'playwright-timers';\n`;

/** The calls in the last column of a page's tables, each as a spec. */
function callsInTables(text) {
  return [...text.matchAll(/\| `((?:await |clock\.|test\.use|set)[^`]*)` +\|$/gm)].map(([, call]) =>
    call.startsWith('test.use')
      ? `${call};\ntest('option', ({ clock }) => clock.flush());`
      : `test.use({ fakeClock: { now: 0 } });\ntest('call', async ({ clock }) => { const callback = () => {}; void (${call}); });`,
  );
}

function samplesIn(page) {
  const blocks = [...read(page).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);
  return [...blocks, ...(page.endsWith('migration.md') ? callsInTables(read(page)) : [])];
}

const exampleServer = (command, directory) => ({ command, cwd: path.join(root, 'examples', directory) });

/** The example that stands for the reader's own app, if a page's samples need one. */
function appFor(samples) {
  if (samples.some((code) => code.includes('mount('))) return exampleServer('node gallery/serve.mjs', 'components');
  return samples.some((code) => code.includes('webServer')) && exampleServer('node server.mjs', 'server');
}

const needsOwnRun = (page) =>
  !!appFor(samplesIn(page)) || samplesIn(page).some((code) => code.includes('export default'));
const groups = [pages.filter((page) => !needsOwnRun(page)), ...pages.filter(needsOwnRun).map((page) => [page])];

for (const group of groups) {
  test(`the samples in ${group.join(', ')} compile and pass`, async ({ scratch }) => {
    const samples = group.flatMap(samplesIn);
    const configs = samples.filter((code) => code.includes('export default'));
    const specs = samples.filter((code) => !configs.includes(code));
    writeFiles(scratch, {
      ...Object.fromEntries(
        specs.map((code, n) => [`${n}.spec.ts`, code.includes(`from 'playwright-timers'`) ? code : IMPORTS + code]),
      ),
      'tsconfig.json': JSON.stringify({
        compilerOptions: { strict: true, noEmit: true, module: 'nodenext', target: 'es2022', types: ['node'] },
      }),
      // Each page has at most one sample of a config, and its specs run under that.
      'sample.config.ts': configs[0] ?? 'export default {};',
      'playwright.config.js': `import sample from './sample.config';
        const shared = ${JSON.stringify(sharedConfig)};
        const use = { ...shared.use, ...sample.use, baseURL: process.env.APP_URL };
        const app = ${JSON.stringify(appFor(samples))};
        const webServer = app ? { ...app, env: sample.webServer?.env, wait: { stdout: / at (?<app_url>http\\S+)/ } } : undefined;
        export default { ...sample, ...shared, use, workers: 1, outputDir: 'results', webServer };`,
    });
    expect(configs.length).toBeLessThanOrEqual(1);
    expect(await runNode([path.join(root, 'node_modules/typescript/bin/tsc')], scratch)).toEqual({
      ok: true,
      output: '',
    });
    expect(await runNode([cli, 'test', '--reporter=dot'], scratch)).toEqual({
      ok: true,
      output: expect.stringMatching(/ passed/),
    });
  });
}

test('links between the pages lead somewhere', () => {
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!http)([^)#]+)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
      const target = path.join(path.dirname(page), file);
      return fs.existsSync(path.join(root, target)) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : link;
    }),
  );
  expect(broken).toEqual([]);
});
