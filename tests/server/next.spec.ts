import { runNode, writeFiles } from '../support/child';
import { sharedConfig } from '../support/config';
import { freePort } from '../support/databases';
import { expect, test } from '../support/test';
import { PRELOAD } from './app';

const next = require.resolve('next/dist/bin/next');

const APP = {
  'package.json': JSON.stringify({ private: true, scripts: { start: `node ${next} start -H 127.0.0.1` } }),
  'app/layout.js': `export const dynamic = 'force-dynamic';
    export default ({ children }) => <html><body>{children}</body></html>;`,
  'app/page.js': `'use client';
    import { useEffect, useState } from 'react';
    export default function Page() {
      const [state, setState] = useState('rendered');
      useEffect(() => setState('hydrated'), []);
      return <><time>{new Date().toISOString()}</time><p>{state}</p></>;
    }`,
  'app/slow/page.js': `import { Suspense } from 'react';
    async function Report() {
      await new Promise((resolve) => setTimeout(resolve, 60_000));
      return <p>Done at {new Date().toISOString()}</p>;
    }
    export default () => <Suspense fallback={<p>Loading</p>}><Report /></Suspense>;`,
  'app/api/route.js': `import { cookies } from 'next/headers';
    import { after } from 'next/server';
    export async function POST() {
      (await cookies()).set('session', 'open', { expires: Date.now() + 1_800_000, httpOnly: true });
      after(() => setTimeout(() => (globalThis.ranAt = Date.now()), 600_000));
      return new Response();
    }
    export const GET = async () => Response.json({ session: (await cookies()).has('session'), ranAt: globalThis.ranAt });`,
};

const SPEC = `
  for (const [mode, now] of [['manual', '2031-03-01T09:00:00.000Z'], ['flow', '1999-12-31T23:59:59.999Z']]) test.describe(() => {
    test.use({ fakeClock: { mode, now, server: true } });
    test('a date hydrates in ' + mode + ' mode', async ({ page }) => {
      const errors = [];
      page.on('pageerror', (error) => errors.push(error.message));
      for (let n = 0; n < 5; n++) {
        expect(await (await page.goto('/')).text()).toContain('<time>' + now + '</time>');
        await expect(page.getByText('hydrated')).toBeVisible();
        await expect(page.locator('time')).toHaveText(now);
      }
      expect(errors).toEqual([]);
    });
  });
  test.describe(() => {
    test.use({ fakeClock: { mode: 'flow', now: '2040-01-01T00:00:00Z', server: true } });
    test('a streamed page sleeps on the clock', async ({ page }) => {
      await page.goto('/slow');
      await expect(page.getByText('Done at 2040-01-01T00:01:00.000Z')).toBeVisible();
    });
    test('a cookie expires, and a job runs on time', async ({ page, clock }) => {
      const state = async () => await (await page.goto('/api')).json();
      await state();
      await page.evaluate(async () => void (await fetch('/api', { method: 'POST' })));
      await clock.runFor(1_799_999);
      expect(await state()).toEqual({ session: true, ranAt: Date.UTC(2040) + 600_000 });
      await clock.runFor(1);
      expect((await state()).session).toBe(false);
    });
  });`;

test(
  'a production build of Next.js, started by webServer and npm start',
  { tag: '@slow' },
  async ({ scratch, runSpec }) => {
    test.setTimeout(300_000);
    process.env.NEXT_TELEMETRY_DISABLED = '1';
    writeFiles(scratch, APP);
    const build = await runNode([next, 'build'], scratch);
    expect(build.ok, build.output).toBe(true);

    const port = await freePort();
    const env = { NODE_OPTIONS: PRELOAD, PORT: String(port), npm_config_update_notifier: 'false' };
    const use = { ...sharedConfig.use, baseURL: `http://127.0.0.1:${port}` };
    const config = {
      use,
      workers: 2,
      fullyParallel: true,
      expect: { timeout: 20_000 },
      webServer: { command: 'npm start', port, env },
    };
    const { statuses, output } = await runSpec(SPEC, { config, linksPackage: true });
    expect(statuses, output).toEqual(Array(4).fill('passed'));
  },
);
