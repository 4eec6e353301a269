import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect as baseExpect, test as baseTest, type Locator, mergeExpects, mergeTests } from '@playwright/test';
import { expect as timersExpect, test as timersTest } from 'playwright-timers';

/** The suites' own fixture: it starts a loopback server, and gives its URL. */
const serverTest = baseTest.extend<{ serve: (handler: http.RequestListener) => Promise<string> }>({
  serve: async ({}, use) => {
    const server = http.createServer();
    await use(async (handler) => {
      await new Promise<void>((resolve) => server.on('request', handler).listen(0, '127.0.0.1', resolve));
      return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    });
    server.close().closeAllConnections();
  },
});

/** The suites' own matcher. Unlike `toHaveText`, it does not wait, so it shows what is there at this very instant. */
const textExpect = baseExpect.extend({
  async toRead(locator: Locator, expected: string) {
    const text = (await locator.allTextContents()).join(', ');
    return { pass: text === expected, message: () => `Expected: ${expected}\nReceived: ${text}` };
  },
});

export const expect = mergeExpects(timersExpect, textExpect);

export const test = mergeTests(timersTest, serverTest).extend<{ noteVirtualTime: void }>({
  // Shows in the report how long the test would have taken in real time.
  noteVirtualTime: [
    async ({ clock }, use, testInfo) => {
      const start = clock.now();
      await use();
      testInfo.annotations.push({ type: 'virtual ms', description: String(clock.now() - start) });
    },
    { auto: true },
  ],
});
