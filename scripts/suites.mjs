import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { root, stop, succeeds } from './shell.mjs';

export const cli = path.join(root, 'node_modules/@playwright/test/cli.js');
export const scratch = path.join(root, '.scratch');

/** Runs one Playwright config, and returns its JSON report. */
export function runSuite(config, args = [], { reporter = 'list', env = {}, stdio = 'inherit' } = {}) {
  const file = path.join(scratch, `report-${process.pid}.json`);
  mkdirSync(scratch, { recursive: true });
  const ok = succeeds(process.execPath, [cli, 'test', '-c', config, `--reporter=${reporter},json`, ...args], {
    stdio,
    env: { ...process.env, ...env, PLAYWRIGHT_JSON_OUTPUT_FILE: file },
  });
  return readReport(file, ok);
}

/** Reads the JSON report of a run, and removes it. A run that has left none has failed. */
export function readReport(file, ok) {
  try {
    return { ok, ...JSON.parse(readFileSync(file, 'utf8')) };
  } catch {
    return { ok: false, stats: { expected: 0, unexpected: 0, flaky: 0, skipped: 0 }, suites: [] };
  } finally {
    rmSync(file, { force: true });
  }
}

/** Returns the file of each test that these arguments choose, without running any. */
export function listTests(config, args) {
  const report = runSuite(config, ['--list', '--pass-with-no-tests', ...args], { stdio: 'ignore' });
  if (!report.ok) stop(`The tests of ${config} could not be listed. ${report.errors?.[0]?.message ?? ''}`);
  const specsOf = ({ specs = [], suites = [] }) => [...specs, ...suites.flatMap(specsOf)];
  return specsOf(report).map(({ file }) => path.relative(root, path.join(report.config.rootDir, file)));
}

/** Prints one closing line for several reports, and sets the exit code. */
export function conclude(reports) {
  const total = (key) => reports.reduce((sum, { stats }) => sum + stats[key], 0);
  const skipped = total('skipped') > 0 ? `, ${total('skipped')} skipped` : '';
  console.log(`\n${total('expected')} passed, ${total('unexpected') + total('flaky')} failed${skipped}`);
  if (!reports.every(({ ok }) => ok)) process.exitCode = 1;
}
