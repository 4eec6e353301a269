// Work in which the clock has nothing to skip.
import { test } from '@playwright/test';
import { inOtherProcess } from '../../tests/support/backend';
import { useToDoList } from '../to-do-list';
import { measure } from './work';

function site() {
  const server = require('node:http').createServer((_, response) => response.end('ok'));
  new (require('ws').WebSocketServer)({ server });
  server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
}

const FRAMES = Array.from(
  { length: 50 },
  (_, n) => `<iframe width=9 height=9 srcdoc="<script>setInterval(() => {}, ${1000 + n})</script>"></iframe>`,
).join('');
const SOCKET = `<script>new WebSocket(location.origin.replace('http', 'ws'))</script>`;
const SCRIPTS = {
  requests: `(async () => { for (let n = 0; n < 1200; n++) await (await fetch('/' + n)).text() })()`,
  elements: `(async () => {
    document.body.hidden = true;
    for (let n = 0; n < 100_000; n++) {
      document.body.append(document.createElement('p'));
      if (n % 1000 === 0) await new Promise((resolve) => setTimeout(resolve));
    }
  })()`,
  timers: `new Promise((resolve) => { let left = 100_000; for (let n = left; n > 0; n--) setTimeout(() => --left || resolve()) })`,
};

let server;
test.beforeAll(async () => void (server = await inOtherProcess(site)));
test.afterAll(() => server.stop());

measure('plain', [12, 2], ({ page }) => useToDoList(page, server.line));
measure('socket', [12, 2], ({ page }) => useToDoList(page, server.line, SOCKET));
measure('frames', [8, 1], ({ page }) => useToDoList(page, server.line, FRAMES));
for (const [name, script] of Object.entries(SCRIPTS)) {
  measure(name, [4, 1], async ({ page }) => {
    await page.goto(server.line);
    await page.evaluate(script);
  });
}
