// An idle HTTPS connection in a pool does not block jumps, and a request on it still waits for real time to catch up.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import https from 'node:https';
import { inOtherProcess } from '../support/backend';
import { sleep } from '../support/helpers';
import { expect, test } from '../support/test';
import { expectSkipped, HOUR, inSkipMode } from './support';

const [realDate, savedFetch] = [Date.now, fetch];

/** Serves the date over HTTP/1.1 or HTTP/2, and keeps connections open. */
function secureServer(pem: string) {
  const options = { key: pem, cert: pem, allowHTTP1: true };
  const server = require('node:http2').createSecureServer(options, (_, response) => response.end(String(Date.now())));
  server.listen(0, '127.0.0.1', () => console.log(`https://127.0.0.1:${server.address().port}`));
}

let url: string;
let stop: () => void;

test.beforeAll(async () => {
  const command = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=localhost';
  const pem = String(execFileSync('openssl', command.split(' '), { stdio: 'pipe' }));
  ({ line: url, stop } = await inOtherProcess(secureServer, [pem]));
  process.env.NODE_TLS_REJECT_UNAUTHORIZED = '0';
});

test.afterAll(() => {
  delete process.env.NODE_TLS_REJECT_UNAUTHORIZED;
  stop();
});

const agent = new https.Agent({ keepAlive: true });
const ASKS = {
  fetch: async () => await (await fetch(url)).text(),
  'a saved fetch': async () => await (await savedFetch(url)).text(),
  'https.get': async () => String(await (await once(https.get(url, { agent }), 'response'))[0].toArray()),
};

inSkipMode('an idle HTTPS connection', {}, () => {
  for (const [name, ask] of Object.entries(ASKS)) {
    test(`of ${name}`, async () => {
      await ask();
      const start = realDate();
      await sleep(700);
      expect(Number(await ask())).toBeGreaterThan(start + 680);
      await expectSkipped(() => sleep(HOUR));
    });
  }
});
