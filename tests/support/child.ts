import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { sharedConfig } from './config';
import { endWithWorker } from './processes';

export const root = path.resolve(__dirname, '../..');
export const cli = require.resolve('@playwright/test/cli');

/** A preload that makes Playwright start faster. */
export const COMPILE_CACHE = path.join(__dirname, 'compile-cache.cjs');

/** A directory inside the package, so that `playwright-timers` resolves to it. */
export function makeScratchDirectory() {
  fs.mkdirSync(path.join(root, '.scratch'), { recursive: true });
  return fs.mkdtempSync(path.join(root, '.scratch/child-'));
}

export function writeFiles(directory, files: Record<string, string>) {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(directory, name)), { recursive: true });
    fs.writeFileSync(path.join(directory, name), text);
  }
}

/** The environment, free of the variables that tell Playwright that it is a worker. */
export const cleanEnv = () =>
  Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(PW|PLAYWRIGHT_JSON|TEST_)/.test(name)));

/** Runs a Node script in that environment. */
export function runNode(args, cwd) {
  const env = cleanEnv();
  return new Promise<{ ok: boolean; output: string }>((resolve) => {
    const child = execFile(process.execPath, args, { cwd, env, maxBuffer: 1e8 }, (error, stdout, stderr) =>
      resolve({ ok: !error, output: stripVTControlCharacters(stdout + stderr) }),
    );
    endWithWorker(child);
  });
}

/** Runs `playwright test` in a project. */
export const runPlaywright = (cwd: string, ...args: string[]) =>
  runNode(['--require', COMPILE_CACHE, cli, 'test', ...args], cwd);

export interface ChildOptions {
  name?: string;
  config?: object;
  /** Code for the top of the config. */
  preamble?: string;
  files?: Record<string, string>;
  /** For a project with a `package.json` of its own, which no longer finds this package by its name. */
  linksPackage?: boolean;
  /** Below the scratch directory, for one of several runs. */
  folder?: string;
  /** The `cli.js` of another copy of Playwright. */
  cli?: string;
  /** Also writes an HTML report, into the folder `html`. */
  hasHtmlReport?: boolean;
}

/** Runs a spec in a child Playwright. The spec's first line imports `test` and `expect`. */
export async function runChild(directory, source, options: ChildOptions = {}) {
  const { name = 'child.spec.ts', config = {}, preamble = '', files = {} } = options;
  const reporter = [
    ['list'],
    ['json', { outputFile: 'report.json' }],
    ...(options.hasHtmlReport ? [['html', { open: 'never', outputFolder: 'html' }]] : []),
  ];
  const settings = { ...sharedConfig, workers: 1, timeout: 60_000, outputDir: 'results', reporter, ...config };
  writeFiles(directory, {
    'playwright.config.ts': `${preamble}\nexport default ${JSON.stringify(settings)};`,
    [name]: `import { test, expect } from 'playwright-timers';${source}`,
    ...files,
  });
  if (options.linksPackage) {
    const linked = path.dirname(require.resolve('playwright-timers/package.json'));
    fs.mkdirSync(path.join(directory, 'node_modules'), { recursive: true });
    // Windows lets any user make a junction, but not a symbolic link. Other systems ignore the type.
    fs.symlinkSync(linked, path.join(directory, 'node_modules/playwright-timers'), 'junction');
  }
  const { output } = await (options.cli ? runNode([options.cli, 'test'], directory) : runPlaywright(directory));
  const report = JSON.parse(fs.readFileSync(path.join(directory, 'report.json'), 'utf8'));
  if (report.errors.length > 0) throw new Error(`The child run failed outside its tests:\n${output}`);
  const specsOf = ({ specs = [], suites = [] }: any) => [...specs, ...suites.flatMap(specsOf)];
  const results = specsOf(report).map((spec) => {
    const [result] = spec.tests[0].results;
    const svg = result.attachments.find(({ contentType }) => contentType === 'image/svg+xml');
    return {
      ...result,
      title: spec.title,
      message: stripVTControlCharacters(result.errors.map(({ message }) => message).join('\n')),
      picture: svg && Buffer.from(svg.body, 'base64').toString(),
    };
  });
  return { results, statuses: results.map(({ status }) => status), output, directory };
}
