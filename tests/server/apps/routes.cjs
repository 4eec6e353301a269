// What the apps under test do, whichever framework serves it. It knows nothing of the clock.
const { pbkdf2 } = require('node:crypto');
const events = require('node:events');
const http = require('node:http');
const net = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');
const jwt = require('jsonwebtoken');

const savedNow = Date.now;
const state = new Map();
const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
let backgroundDate = Date.now();
setInterval(() => (backgroundDate = Date.now()), 10);

/** One connection for all requests, with callbacks, as a database client has. */
let pooled;
const waiting = [];
function query(port, text, callback) {
  pooled ??= net.connect(Number(port), '127.0.0.1').on('data', () => waiting.shift()());
  waiting.push(callback);
  pooled.write(text);
}

const timeoutFirst = (work) => Promise.race([work.then(() => 'work'), sleep(20_000, 'timeout', { ref: false })]);

module.exports = {
  now: () => savedNow(),
  background: () => backgroundDate,
  pid: () => process.pid,
  headers: (_, request) => [request.headers, request.headersDistinct, request.rawHeaders],
  sleep: ({ ms }) => sleep(Number(ms)).then(() => Date.now()),
  hash: () => timeoutFirst(promisify(pbkdf2)('a', 'b', 200_000, 32, 'sha256')),
  fetch: ({ url }) => fetch(url).then((response) => response.json()),
  http: async ({ url }) =>
    JSON.parse((await (await events.once(http.get(url, { agent }), 'response'))[0].toArray()).join('')),
  query: ({ port }) => new Promise((resolve) => query(port, '0', () => resolve(Date.now()))),
  slowQuery: ({ port }) => timeoutFirst(new Promise((resolve) => query(port, '300', resolve))),
  token: () => jwt.sign({}, 'secret', { expiresIn: '1h' }),
  verify: ({ token }) =>
    new Promise((resolve) => jwt.verify(token, 'secret', (error) => resolve(error?.name ?? 'valid'))),
  signIn: ({ id }) => !!state.set(id, Date.now() + 1_800_000),
  isSignedIn: ({ id }) => Date.now() < state.get(id),
  start({ id, ms }) {
    setTimeout(() => state.set(id, Date.now()), Number(ms));
    return true;
  },
  count({ id, ms }) {
    state.set(id, 0);
    setInterval(() => state.set(id, state.get(id) + 1), Number(ms));
    return true;
  },
  abortable({ id }) {
    const controller = new AbortController();
    state.set(`${id} controller`, controller);
    void sleep(3_600_000, 'slept', controller)
      .catch(({ name }) => name)
      .then((result) => state.set(id, result));
    return true;
  },
  abort: ({ id }) => (state.get(`${id} controller`).abort(), true),
  state: ({ id }) => state.get(id) ?? null,
};
