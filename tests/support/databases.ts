import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net, { type AddressInfo } from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { endWithWorker } from './processes';

/** PostgreSQL refuses to run as root. */
const NOBODY = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : undefined;

/** How long a stopping server waits for a connection that a failed test left open. The client then gets an error. */
const LEFT_OPEN_LIMIT = 10_000;

function programAt(variable: string) {
  if (!process.env[variable])
    throw new Error(`${variable} is not set. Run this through npm test or npm start, which set it.`);
  return process.env[variable];
}

export async function freePort() {
  const server = net.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Starts a server on a free port, in a temporary folder. `command` returns its program and arguments. `prefix` goes before them. */
async function start(
  command: (directory: string, port: number) => string[],
  ready: string,
  prefix: string[],
  user?: typeof NOBODY,
) {
  const [directory, port] = [fs.mkdtempSync(path.join(os.tmpdir(), 'database-')), await freePort()];
  if (user) fs.chownSync(directory, user.uid, user.gid);
  const asUser =
    user && prefix.length > 0 ? ['setpriv', `--reuid=${user.uid}`, `--regid=${user.gid}`, '--clear-groups'] : [];
  const [program, ...args] = [...prefix, ...asUser, ...command(directory, port)];
  const child = spawn(program, args, {
    cwd: directory,
    env: { ...process.env, LC_ALL: 'C' },
    ...(prefix.length === 0 && user),
  });
  endWithWorker(child).unref();
  let output = '';
  await new Promise<void>((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (data) => (output += data).includes(ready) && resolve());
    child.once('exit', () => reject(new Error(`${program} ended:\n${output}`)));
  });
  const stop = async () => {
    child.ref();
    // A pool's end() resolves before its connections have closed. On SIGTERM PostgreSQL waits for them.
    child.kill('SIGTERM');
    const cutOff = setTimeout(() => child.kill('SIGINT'), LEFT_OPEN_LIMIT);
    await once(child, 'exit');
    clearTimeout(cutOff);
    fs.rmSync(directory, { recursive: true, force: true });
  };
  return { host: '127.0.0.1', port, directory, stop };
}

export function startPostgres(prefix: string[] = []) {
  const initdb = fs.realpathSync(programAt('INITDB_PATH'));
  const command = (directory, port) => {
    execFileSync(initdb, ['-D', 'data', '-U', 'postgres', '-A', 'trust', '--no-sync', '--no-locale'], {
      cwd: directory,
      ...NOBODY,
    });
    return [
      path.join(path.dirname(initdb), 'postgres'),
      '-D',
      'data',
      '-h',
      '127.0.0.1',
      '-p',
      String(port),
      '-k',
      directory,
      '-F',
    ];
  };
  return start(command, 'ready to accept connections', prefix, NOBODY);
}

export function startRedis(prefix: string[] = []) {
  const command = (_, port) => [
    programAt('REDIS_SERVER_PATH'),
    '--bind',
    '127.0.0.1',
    '--port',
    String(port),
    '--save',
    '',
  ];
  return start(command, 'Ready to accept connections', prefix);
}
