// Starts PostgreSQL, Redis, the worker and the server, as `docker compose up` would. None knows of the clock.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const folder = mkdtempSync(path.join(os.tmpdir(), 'trials-'));
const env = { ...process.env, PGHOST: folder, PGUSER: 'postgres', REDIS_SOCKET: `${folder}/redis`, LC_ALL: 'C' };
// PostgreSQL refuses to run as root.
const asUser = process.getuid() === 0 ? { uid: 65_534, gid: 65_534 } : {};
if (asUser.uid) chownSync(folder, asUser.uid, asUser.gid);
const children = [];

/** Gives what the program has printed by the time it is ready. */
function start(program, args, ready, options) {
  const child = spawn(program, args, { cwd: folder, env, stdio: ['ignore', 'pipe', 'pipe'], ...options });
  children.push([child, once(child, 'exit')]);
  return new Promise((resolve, reject) => {
    let output = '';
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => ready.test((output += text)) && resolve(output));
    child.once('exit', () => reject(new Error(`${program} ended:\n${output}`)));
  });
}

process.on('SIGTERM', async () => {
  for (const [child] of children) child.kill('SIGINT');
  await Promise.all(children.map(([, exited]) => exited));
  rmSync(folder, { recursive: true, force: true });
  process.exit();
});

const initdb = realpathSync(process.env.INITDB_PATH);
const own = (file) => [fileURLToPath(new URL(file, import.meta.url))];
execFileSync(initdb, ['-D', 'data', '-U', 'postgres', '-A', 'trust', '--no-sync'], { cwd: folder, env, ...asUser });
await Promise.all([
  start(
    path.join(path.dirname(initdb), 'postgres'),
    ['-D', 'data', '-k', folder, '-h', '', '-F'],
    /ready to accept/,
    asUser,
  ),
  start(
    process.env.REDIS_SERVER_PATH,
    ['--port', '0', '--unixsocket', env.REDIS_SOCKET, '--save', ''],
    /ready to accept/i,
  ),
]);
const [address] = await Promise.all([
  start(process.execPath, own('server.mjs'), /Trials at .*\n/),
  start(process.execPath, own('worker.mjs'), /Working/),
]);
process.stdout.write(address);
