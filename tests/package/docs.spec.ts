import fs from 'node:fs';
import path from 'node:path';
import { findLibrary } from '../../src/processes/stack/exec-end/faketime';
import { root, runNode, runPlaywright, writeFiles } from '../support/child';
import { sharedConfig } from '../support/config';
import { ciUnless, expect, test } from '../support/test';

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
      : `test.use({ fakeClock: { mode: 'manual', now: 0 } });\ntest('call', async ({ clock }) => { const callback = () => {}; void (${call}); });`,
  );
}

/** A page's samples, by section. */
function sectionsIn(page) {
  return read(page)
    .split(/^(?=## )/m)
    .map((text) => ({
      title: `${page}, ${/^#+ (.*)/.exec(text)![1]}`,
      samples: [
        ...[...text.matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code),
        ...(page.endsWith('migration.md') ? callsInTables(text) : []),
      ],
    }));
}

const example = (command, directory) => ({ command, cwd: path.join(root, 'examples', directory) });

/** A follower that has a test endpoint for its date, and otherwise reads the date from a file, as a container would. */
const follower = (scratch) => ({
  command: `python3 -u ${JSON.stringify(path.join(__dirname, 'follower.py'))}`,
  env: {
    LD_PRELOAD: findLibrary(),
    FAKETIME_TIMESTAMP_FILE: path.join(scratch, 'clock/now'),
    FAKETIME_FMT: '%s',
    FAKETIME_NO_CACHE: '1',
    FAKETIME_DONT_FAKE_MONOTONIC: '1',
  },
  gracefulShutdown: { signal: 'SIGINT', timeout: 5000 },
});

/** Each test serves a copy, since the gallery's build empties its folder of output, and tests run in parallel. */
function gallery(scratch) {
  const filter = (file) => path.basename(file) !== 'dist';
  fs.cpSync(path.join(root, 'examples/components/gallery'), path.join(scratch, 'gallery'), { recursive: true, filter });
  return { command: 'node gallery/serve.mjs', cwd: scratch };
}

/** The server that plays the reader's app, by the text that a sample mentions. */
const APPS = {
  'mount(': gallery,
  'exec --': () => ({
    ...example('node ../../dist/cli/main.js exec -- node app/start.mjs', 'full-stack'),
    gracefulShutdown: { signal: 'SIGTERM', timeout: 10_000 },
  }),
  webServer: () => example('node server.mjs', 'server'),
  followers: follower,
};
const appFor = (samples) => Object.entries(APPS).find(([text]) => samples.some((code) => code.includes(text)))?.[1];
const isConfig = (code) => code.includes('export default');

const sections = pages.flatMap(sectionsIn);
const apart = sections.filter(({ samples }) => appFor(samples) || samples.some(isConfig));
const rest = sections.filter((section) => !apart.includes(section)).flatMap(({ samples }) => samples);

/** The test for a config that comes with none. It ends in time only on the fake clock. */
const AN_HOUR = `import { test } from '@playwright/test';
  test('an hour', () => new Promise<void>((resolve) => setTimeout(resolve, 3_600_000)));`;

/** The config for specs that come with none. */
const WITH_TIMERS = `import { withTimers } from 'playwright-timers';
  export default withTimers({});`;

/** Writes the samples as a project, in which `config` stands for the reader's config. */
function writeProject(scratch, samples, config, serverEnv?) {
  const specs = samples
    .filter((code) => !isConfig(code))
    .map((code) => (code.includes(`from 'playwright-timers'`) ? code : IMPORTS + code));
  writeFiles(scratch, {
    ...Object.fromEntries((specs.length > 0 ? specs : [AN_HOUR]).map((code, n) => [`${n}.spec.ts`, code])),
    'clock/now': '+0',
    'tsconfig.json': JSON.stringify({
      compilerOptions: { strict: true, noEmit: true, module: 'nodenext', target: 'es2022', types: ['node'] },
    }),
    'sample.config.ts': config,
    'playwright.config.js': `import sample from './sample.config';
      const shared = ${JSON.stringify(sharedConfig)};
      const use = { ...shared.use, ...sample.use, baseURL: process.env.APP_URL };
      const app = ${JSON.stringify(appFor(samples)?.(scratch))};
      const env = sample.webServer?.env ?? ${JSON.stringify(serverEnv)};
      const webServer = app && { env, ...app, wait: { stdout: / at (?<app_url>http\\S+)/ } };
      export default { ...sample, ...shared, use, workers: 1, outputDir: 'results', webServer };`,
  });
}

const runProject = (scratch) => runPlaywright(scratch, '--reporter=dot');
const PASSED = { ok: true, output: expect.stringMatching(/ passed/) };

for (const { title, samples } of [...apart, { title: 'the other sections', samples: rest }]) {
  const needs = samples.some((code) => /exec --|followers/.test(code)) ? ['@exec'] : [];
  const tag = [...needs, ...ciUnless(samples === rest)];
  test(`the samples in ${title} compile, and pass with withTimers`, { tag }, async ({ scratch }) => {
    // A section has at most one sample of a config, and its specs run under that.
    const [config = WITH_TIMERS, ...otherConfigs] = samples.filter(isConfig);
    expect(otherConfigs).toEqual([]);
    expect(config).toContain('withTimers(');
    writeProject(scratch, samples, config);
    expect(await runNode([path.join(root, 'node_modules/typescript/bin/tsc')], scratch)).toEqual({
      ok: true,
      output: '',
    });
    expect(await runProject(scratch)).toEqual(PASSED);
  });

  if (samples.every(isConfig)) continue;
  test(`the samples in ${title} pass without withTimers`, { tag: [...needs, '@ci'] }, async ({ scratch }) => {
    // Without `withTimers`, the manual tells the reader to give the server the preload.
    const preload = { NODE_OPTIONS: `--require ${JSON.stringify(require.resolve('playwright-timers/server'))}` };
    const needsPreload = samples.some((code) => code.includes('server: true'));
    writeProject(scratch, samples, 'export default {};', needsPreload ? preload : undefined);
    expect(await runProject(scratch)).toEqual(PASSED);
  });
}

test('each sample of a spec names its mode, or the real clock', () => {
  const specs = sections.flatMap(({ samples }) => samples).filter((code) => !isConfig(code));
  expect(specs.filter((code) => !/test\.use\(.*(mode: '|fakeClock: false)/s.test(code))).toEqual([]);
});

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
