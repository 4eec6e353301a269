// Runs the browser tests through a Playwright server, as teams with Docker do. Further arguments go to Playwright.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { createInterface } from 'node:readline';
import { browserTests } from './browser-tests.mjs';
import { stop } from './shell.mjs';
import { cli, conclude, runSuite } from './suites.mjs';

// `--unsafe` lets a client name the browser's program, so the address is local and cannot be guessed.
const options = ['--host=127.0.0.1', `--path=/${randomUUID()}`, '--unsafe'];
const server = spawn(process.execPath, [cli, 'run-server', ...options], { stdio: ['pipe', 'pipe', 'inherit'] });

async function addressOfServer() {
  for await (const line of createInterface(server.stdout)) {
    const [url] = /ws:\S+/.exec(line) ?? [];
    if (url) return url;
  }
  return stop('The Playwright server did not start.');
}

const env = { PLAYWRIGHT_SERVER_URL: await addressOfServer() };
// Tests with this tag need what is out of reach through a server, such as a worker's first line or Playwright's timers.
const args = ['--grep-invert=@local', ...browserTests(process.argv.slice(3))];
conclude([runSuite('playwright.config.ts', args, { reporter: 'dot', env })]);
// The server ignores SIGTERM, and exits when its input ends.
server.stdin.end();
