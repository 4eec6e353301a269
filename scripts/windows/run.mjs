// Runs a sample of the tests with Node.js for Windows, under Wine. Further arguments go to Playwright.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { root } from '../shell.mjs';
import { conclude, readReport } from '../suites.mjs';
import { serveBrowsers } from './browser-server.mjs';
import { driveC, nodeExe, onWindows, setUpWine, wineEnv, withWineServer } from './wine.mjs';

/** What the sample imports, besides the package's own dependencies. */
const LIBRARIES = [
  '@playwright/test',
  'express',
  'express-rate-limit',
  'fast-check',
  'fastify',
  'fflate',
  'jsonwebtoken',
  'ws',
];

const project = path.join(driveC, 'my project');

/** Makes a project that has the built package in its node_modules, as a user's has. */
function makeProject() {
  const copy = (from, to = from) =>
    fs.cpSync(path.join(root, from), path.join(project, to), { recursive: true, dereference: true });
  const { name, files, dependencies } = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));
  const selector = [...LIBRARIES, ...Object.keys(dependencies)].map((each) => `[name="${each}"], [name="${each}"] *`);
  const packages = JSON.parse(execFileSync('npm', ['query', selector.join(', ')], { cwd: root, maxBuffer: 1e8 }));
  fs.rmSync(project, { recursive: true, force: true });
  for (const { location } of packages) copy(location);
  for (const file of ['package.json', ...files]) copy(file, `node_modules/${name}/${file}`);
  // Tests of the inner parts import them from dist/.
  for (const folder of ['tests', 'dist']) copy(folder);
  fs.writeFileSync(path.join(project, 'package.json'), '{ "private": true }');
}

/** Node.js under Wine cannot write to a pipe of Linux, so its output goes to a file, which is shown as it grows. */
async function runNode(args, env) {
  const log = path.join(project, 'output.log');
  const file = fs.openSync(log, 'a');
  const wine = spawn('wine', [onWindows(nodeExe), ...args], { cwd: project, env, stdio: ['ignore', file, file] });
  const tail = spawn('tail', ['--follow', '--lines=+1', `--pid=${wine.pid}`, log], { stdio: 'inherit' });
  const [[status]] = await Promise.all([once(wine, 'exit'), once(tail, 'exit')]);
  fs.closeSync(file);
  return status === 0;
}

async function runSample(args) {
  makeProject();
  const browsers = await serveBrowsers();
  const report = path.join(project, 'report.json');
  // These variables hold Linux paths.
  const { TMPDIR: _folder, NODE_EXTRA_CA_CERTS: _file, ...inherited } = process.env;
  const env = {
    ...inherited,
    ...wineEnv,
    NODE_OPTIONS: `--require ${JSON.stringify(onWindows(path.join(project, 'tests/windows/wine-faults.cjs')))}`,
    PLAYWRIGHT_JSON_OUTPUT_FILE: onWindows(report),
    WINE_BROWSER_RELAY: onWindows(path.join(project, 'tests/windows/browser-relay.cjs')),
    WINE_BROWSER_PORT: String(browsers.address().port),
  };
  const command = ['node_modules/@playwright/test/cli.js', 'test', '--config=tests/windows', '--reporter=dot,json'];
  try {
    conclude([readReport(report, await runNode([...command, ...args], env))]);
  } finally {
    browsers.close();
  }
}

export async function runUnderWine(args) {
  setUpWine();
  // The server is ready long before the project has been copied.
  await withWineServer(() => runSample(args));
}
