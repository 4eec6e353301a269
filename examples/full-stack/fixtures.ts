import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { test as base } from 'playwright-timers';

/** In a project of yours, `playwright-timers` is on the path of npm's scripts. */
const COMMAND = path.join(__dirname, '../../dist/cli/main.js');

export const test = base.extend<{}, { stackURL: string }>({
  stackURL: [
    async ({}, use) => {
      if (process.env.TRIALS_URL) return await use(process.env.TRIALS_URL);
      const stack = spawn(COMMAND, ['exec', '--', 'node', 'app/start.mjs'], {
        cwd: __dirname,
        stdio: ['ignore', 'pipe', 'inherit'],
      });
      const [line] = await once(stack.stdout, 'data');
      await use(/http\S+/.exec(String(line))![0]);
      stack.kill();
      await once(stack, 'exit');
    },
    { scope: 'worker', timeout: 60_000 },
  ],
  baseURL: ({ stackURL }, use) => use(stackURL),
});
