import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { test as base } from 'playwright-timers';
import { inOtherProcess, slowServer } from './backend';
import { type ChildOptions, makeScratchDirectory, runChild } from './child';

export { expect } from 'playwright-timers';

type Routes = Record<string, string | http.RequestListener>;

interface Support {
  /** Starts a loopback server, and returns its URL. A string is a page of HTML; an object has one entry for each path. */
  serve: (routes: string | http.RequestListener | Routes, setUp?: (server: http.Server) => void) => Promise<string>;
  /** The URL of `slowServer`, in another process. */
  backend: string;
  scratch: string;
  runSpec: (source: string, options?: ChildOptions) => ReturnType<typeof runChild>;
}

export const test = base.extend<Support>({
  serve: async ({}, use) => {
    const servers: http.Server[] = [];
    await use(async (routes, setUp) => {
      const server = http.createServer((request, response) => {
        const route = typeof routes === 'object' ? routes[request.url!.split('?')[0]] : routes;
        if (typeof route === 'function') return route(request, response);
        response.writeHead(route === undefined ? 404 : 200, { 'content-type': 'text/html' }).end(route);
      });
      setUp?.(server);
      servers.push(server);
      await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
      return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    });
    for (const server of servers) server.close().closeAllConnections();
  },

  backend: async ({}, use) => {
    const { line, stop } = await inOtherProcess(slowServer);
    await use(line);
    stop();
  },

  scratch: async ({}, use, { project }) => {
    if (project.name === 'unit') throw new Error('A unit test makes no child run. See UNIT in playwright.config.ts.');
    const directory = makeScratchDirectory();
    await use(directory);
    fs.rmSync(directory, { recursive: true, force: true });
  },

  runSpec: async ({ scratch }, use) =>
    await use((source, options) => runChild(path.join(scratch, options?.folder ?? ''), source, options)),
});

/** The tags for one case of a loop: `npm test` runs the chosen cases, and `npm run test:ci` runs the others. */
export const ciUnless = (isChosen: boolean) => (isChosen ? [] : ['@ci']);

/** Declares tests on the fake clock, tagged for `npm run test:soak` and with `tag`. `Date` starts at 0. */
export function onFakeClock(title: string, { tag = [], ...options }: Record<string, any>, body: () => void) {
  test.describe(title, { tag: ['@virtual', ...tag] }, () => {
    test.use({ fakeClock: { now: 0, ...options } });
    body();
  });
}

/** Declares the same tests on the real clock, and on the fake one in both modes. */
export function onEveryClock(body: (clock: { isFake: boolean }) => void) {
  test.describe('real clock', () => body({ isFake: false }));
  for (const mode of ['auto', 'manual']) onFakeClock(`fake clock, ${mode}`, { mode }, () => body({ isFake: true }));
}

/** Declares the same tests on the real clock, which is the oracle, and on the fake one. */
export function onBothClocks(options: object, body: (clock: { isFake: boolean }) => void) {
  test.describe('real clock', { tag: '@control' }, () => body({ isFake: false }));
  onFakeClock('fake clock', options, () => body({ isFake: true }));
}
