// A socket.io server in the test's process is on the clock, and so are its heartbeats.
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Page } from '@playwright/test';
import { Server } from 'socket.io';
import { realNow } from '../support/helpers';
import { expect, test } from '../support/test';
import { inSkipMode } from './support';

for (const transports of [['polling', 'websocket'], ['polling']]) {
  inSkipMode(`socket.io by ${transports.join(' and ')}`, {}, () => {
    test.describe.configure({ mode: 'serial' });
    const html = `<script src="/socket.io/socket.io.js"></script><script>
      const socket = io({ transports: ${JSON.stringify(transports)} });
      socket.on('connect', () => (document.title += 'on', socket.emit('unanswered'))).on('disconnect', () => (document.title += 'off'))</script>`;
    let io: Server;
    let url: string;
    let page: Page;

    test.beforeAll(async ({ browser }) => {
      const server = http.createServer((_, response) => response.setHeader('content-type', 'text/html').end(html));
      io = new Server(server);
      await once(server.listen(0, '127.0.0.1'), 'listening');
      url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
      page = await browser.newPage();
    });
    test.afterAll(() => page.close().then(() => io.close()));

    for (const when of ['in the test that connects', 'in the next test']) {
      test(`a sleep is skipped ${when}`, { tag: ['@chromium', '@local'] }, async () => {
        if (page.url() === 'about:blank') await page.goto(url);
        await expect(page).toHaveTitle('on');
        const start = realNow();
        await page.waitForTimeout(52_000);
        // The next heartbeat, which would end any wait, is at least 20 s away.
        expect(realNow() - start).toBeLessThan(15_000);
        expect(await page.title()).toBe('on');
      });
    }
  });
}
