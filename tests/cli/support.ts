import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { cleanEnv, COMPILE_CACHE, writeFiles } from '../support/child';
import { endWithWorker } from '../support/processes';
import { test as base } from '../support/test';

const PACKAGE = path.dirname(require.resolve('playwright-timers/package.json'));

export const IMPORTS = `import { test, expect } from '@playwright/test'; import fs from 'node:fs'; import os from 'node:os';
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));`;

type Command = (files: Record<string, string>, ...args: string[]) => any;

export const test = base.extend<{
  command: Command & { withEnv(env: object): Command; from(folder: string): Command };
}>({
  /** Runs the command in a project with these files. The promise has the process as `child`. */
  command: async ({ scratch }, use) => {
    const commandWith =
      (folder, env): Command =>
      (files, ...args) => {
        writeFiles(scratch, { 'playwright.config.mjs': 'export default { workers: 1 };', ...files });
        const child = spawn(process.execPath, [path.join(folder, 'dist/cli/main.js'), ...args], {
          cwd: scratch,
          env: { ...cleanEnv(), NODE_OPTIONS: `--require ${JSON.stringify(COMPILE_CACHE)}`, ...env },
        });
        endWithWorker(child);
        const ended = Promise.all([once(child, 'exit'), child.stdout.toArray(), child.stderr.toArray()]);
        const result = ended.then(([[status], stdout, stderr]) => ({
          status,
          stdout: stdout.join(''),
          stderr: stderr.join(''),
          files: fs.readdirSync(scratch).sort(),
        }));
        return Object.assign(result, { child });
      };
    await use(
      Object.assign(commandWith(PACKAGE, {}), {
        withEnv: (env) => commandWith(PACKAGE, env),
        from: (folder) => commandWith(folder, {}),
      }),
    );
  },
});
