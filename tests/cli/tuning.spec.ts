import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { expect } from '../support/test';
import { IMPORTS, test as base } from './support';

const SERVER = `require('http').createServer((request, response) => {
    setTimeout(() => response.end(String(Date.now())), request.url === '/slow' ? 1500 : 0);
  }).listen(process.env.PORT, '127.0.0.1');`;
/** Long enough to be a tenth of the run on a busy machine. */
const TALKS = `${IMPORTS} test('talks', async ({ request }) => { await sleep(4000); await request.get('/'); }); test('adds', () => {});`;

const test = base.extend<{
  address: string;
  compare: (config: string, spec: string, ...args: string[]) => Promise<any>;
}>({
  address: async ({}, use) => {
    const server = net.createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const { port } = server.address() as net.AddressInfo;
    await once(server.close(), 'close');
    await use(`127.0.0.1:${port}`);
  },
  /** `config` may use `server`, an entry for `webServer`. */
  compare: async ({ command, scratch, address }, use) => {
    test.slow();
    await use(async (config, spec, ...args) => {
      const files = {
        'server.cjs': SERVER,
        'a.spec.mjs': spec,
        'playwright.config.mjs': `const url = 'http://${address}', server = { command: 'node server.cjs', url, env: { PORT: '${address.split(':')[1]}', NODE_OPTIONS: '' } };
          export default { workers: 1, use: { baseURL: url }, ${config} };`,
      };
      const run = await command(files, 'compare', '--json=out.json', ...args);
      expect(run.status, run.stdout + run.stderr).toBe(0);
      return { ...run, ...JSON.parse(fs.readFileSync(path.join(scratch, 'out.json'), 'utf8')) };
    });
  },
});

test('`server` is tried and suggested for a Node.js server in a list', { tag: '@ci' }, async ({ compare, address }) => {
  const { suggested, tests, stdout } = await compare('webServer: [server]', TALKS);
  expect(suggested).toEqual({ server: [`http://${address}`] });
  expect(tests.map(({ tuned }) => tuned)).toEqual([
    { ms: expect.any(Number), skippedMs: expect.any(Number) },
    undefined,
  ]);
  expect(tests[0].tuned.ms).toBeLessThan(tests[0].real.ms - 1000);
  expect(stdout).not.toContain('timeless');
});

test(
  '`timeless` is suggested for a server that takes no preload',
  { tag: ['@linux', '@ci'] },
  async ({ compare, address }) => {
    const { suggested, stdout } = await compare(
      `webServer: { ...server, command: 'NODE_OPTIONS= node server.cjs' }`,
      TALKS,
    );
    expect([suggested, stdout]).toEqual([{ timeless: [address] }, expect.stringContaining('you vouch')]);
  },
);

test(
  '--no-tune tries nothing, and a request in flight is no idle time',
  { tag: '@ci' },
  async ({ compare, address }) => {
    const spec = `${TALKS} test('is slow', () => Promise.all([sleep(1000), fetch('http://${address}/slow')]));`;
    const { suggested, tests, stdout, stderr } = await compare('webServer: server', spec, '--no-tune');
    expect([suggested, stdout + stderr]).toEqual([null, expect.not.stringMatching(/withTimers|Trying/)]);
    expect(tests[0].idleMs[address]).toBeGreaterThan(2000);
    expect(tests[2].idleMs[address]).toBeLessThan(500);
  },
);

test('a mode that is not the default is part of the suggestion', { tag: '@ci' }, async ({ compare }) => {
  const { suggested } = await compare('', `${IMPORTS} test('sleeps', () => sleep(4000));`, '--mode=flow');
  expect(suggested).toEqual({ mode: 'flow' });
});
