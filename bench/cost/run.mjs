import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import path from 'node:path';
import { root } from '../../scripts/shell.mjs';
import { cli, readReport, scratch } from '../../scripts/suites.mjs';

const CONFIG = 'bench/cost/playwright.config.ts';

/** Runs the same tests once for each clock, in Playwright runs that take turns. Returns their JSON reports. */
export async function runInTurns(clocks, args) {
  mkdirSync(scratch, { recursive: true });
  const folder = mkdtempSync(path.join(scratch, 'turns-'));
  const endTurns = () => rmSync(folder, { recursive: true, force: true });
  async function run(clock) {
    const file = `${folder}-${clock}.json`;
    const env = { CLOCK: clock, CLOCKS: clocks.join(), TURNS_FOLDER: folder, PLAYWRIGHT_JSON_OUTPUT_FILE: file };
    const options = ['--reporter=./bench/quiet-reporter.mjs,json', '--max-failures=1', `--output=${folder}/${clock}`];
    const child = spawn(process.execPath, [cli, 'test', '-c', CONFIG, ...options, ...args], {
      cwd: root,
      stdio: 'inherit',
      env: { ...process.env, ...env },
    });
    const [status] = await once(child, 'exit');
    if (status !== 0) endTurns();
    return readReport(file, status === 0);
  }
  return await Promise.all(clocks.map(run)).finally(endTurns);
}
