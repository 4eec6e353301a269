import os from 'node:os';
import path from 'node:path';
import { sleep } from '../support/helpers';
import { expect, test } from '../support/test';
import { nodeScript, underExec } from './support';

const SILENT = `import os, socket, sys
server = socket.socket(socket.AF_UNIX); server.bind(sys.argv[1]); server.listen(); os.write(1, b'up')
kept = server.accept(); os.unlink(sys.argv[1]); sys.stdin.read()`;

/** Connects at its start, and asks on that connection for each request. */
function asker(file) {
  const socket = require('node:net').connect(file, () =>
    server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`)),
  );
  const server = require('node:http').createServer((_, response) => socket.write('pop', () => response.end('asked')));
}

let silent, app;
test.beforeAll(async () => {
  const file = path.join(os.tmpdir(), `silent-${process.pid}`);
  silent = await underExec(['python3', '-c', SILENT, file]);
  app = await underExec(nodeScript(asker, file));
});
test.afterAll(() => app.stop().then(() => silent.stop()));
test.use({ fakeClock: { mode: 'skip', stack: true } });

test('a blocking read on a Unix socket from before the test does not stop jumps', async () => {
  expect(await (await fetch(app.line)).text()).toBe('asked');
  const start = Date.now();
  await sleep(3_600_000);
  expect(Date.now() - start).toBeGreaterThanOrEqual(3_599_999);
});
