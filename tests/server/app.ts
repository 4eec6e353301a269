import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { test as base } from '../support/test';

export const PRELOAD = '--require playwright-timers/server';
export const NOW = Date.parse('2031-03-01T09:00:00Z');

/** Starts `apps/main.cjs` in a process of its own. */
export async function startApp({ framework = 'http', preload = PRELOAD, port = 0 } = {}) {
  const child = spawn(process.execPath, [path.join(__dirname, 'apps/main.cjs'), framework, String(port)], {
    cwd: __dirname,
    env: { ...process.env, NODE_OPTIONS: preload },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exited = once(child, 'close');
  child.unref();
  const url = String((await once(child.stdout, 'data'))[0]).trim();
  const stop = async () => {
    child.ref();
    child.kill('SIGKILL');
    await exited;
  };
  return { url, stop };
}

export const json = async (response) => await (await response).json();

/** Whether a date is within a minute of the real one. */
export const isReal = (date: number) => Math.abs(date - realDateNow()) < 60_000;
const realDateNow = Date.now;

type Framework = 'http' | 'express' | 'fastify';

export const test = base.extend<{ framework: Framework }, { apps: (name: string) => Promise<string> }>({
  framework: ['http', { option: true }],
  /** Gives the URL of a server that the tests of this worker share. */
  apps: [
    async ({}, use) => {
      const started = new Map<string, ReturnType<typeof startApp>>();
      await use(async (framework) => {
        if (!started.has(framework)) started.set(framework, startApp({ framework }));
        return (await started.get(framework)!).url;
      });
      for (const app of started.values()) await (await app).stop();
    },
    { scope: 'worker' },
  ],
  baseURL: async ({ apps, framework }, use) => await use(await apps(framework)),
});

export const newId = () => crypto.randomUUID();
