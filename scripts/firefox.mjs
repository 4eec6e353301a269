// Runs the browser tests in Firefox. Further arguments go to Playwright.
import fs from 'node:fs';
import path from 'node:path';
import { browserTests } from './browser-tests.mjs';
import { root, stop, succeeds } from './shell.mjs';
import { scratch } from './suites.mjs';
import { findOrInstall, onPath } from './system-programs.mjs';

/** Later versions do not start Debian's Firefox. */
const PLAYWRIGHT = '@playwright/test@1.64.1';

const firefox = findOrInstall('FIREFOX_PATH', () => onPath(['firefox-esr', 'firefox']), 'firefox-esr');
if (!firefox) stop('No Firefox could be found or installed. Install one, and set FIREFOX_PATH to it.');

// A copy inside the repository has a Playwright of its own, and finds all other packages above it.
const cwd = path.join(scratch, 'firefox');
for (const name of ['dist', 'examples', 'tests', 'playwright.config.ts']) {
  fs.rmSync(path.join(cwd, name), { recursive: true, force: true });
  fs.cpSync(path.join(root, name), path.join(cwd, name), { recursive: true });
}
const { name, version, type, exports } = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));
fs.writeFileSync(path.join(cwd, 'package.json'), JSON.stringify({ name, version, type, exports }));
if (!succeeds('npm', ['install', '--no-audit', '--no-fund', PLAYWRIGHT], { cwd })) {
  stop(`${PLAYWRIGHT} could not be installed.`);
}

// Tests with this tag need what this Firefox cannot do: run Playwright's script in a worker, date a mock's cookie, or
// play some sounds with no sound device.
const options = ['--reporter=dot', '--grep-invert=@chromium'];
const args = ['node_modules/@playwright/test/cli.js', 'test', ...options, ...browserTests(process.argv.slice(3))];
if (!succeeds(process.execPath, args, { cwd, env: { ...process.env, FIREFOX_UNDER_TEST: firefox } })) {
  process.exitCode = 1;
}
