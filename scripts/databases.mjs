import { existsSync, readdirSync } from 'node:fs';
import { stop } from './shell.mjs';
import { findOrInstall, onPath } from './system-programs.mjs';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

function findInitdb() {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : [];
  return onPath(
    ['initdb'],
    versions.map((version) => `${DEBIAN_POSTGRES}/${version}/bin`),
  );
}

function findLibfaketime() {
  const folders = existsSync('/usr/lib') ? ['', ...readdirSync('/usr/lib')] : [];
  return folders.map((folder) => `/usr/lib/${folder}/faketime/libfaketimeMT.so.1`).find(existsSync);
}

const SERVERS = {
  libfaketime: ['LIBFAKETIME_PATH', findLibfaketime, 'libfaketime'],
  PostgreSQL: ['INITDB_PATH', findInitdb, 'postgresql'],
  Redis: ['REDIS_SERVER_PATH', () => onPath(['redis-server', 'valkey-server']), 'redis-server'],
};

/** Puts the path of a database's program, or of libfaketime, in the environment, for `tests/support/databases.ts`. Returns whether the program was found. */
export function provide(name) {
  const [variable, find, debianPackage] = SERVERS[name];
  const found = findOrInstall(variable, find, debianPackage);
  if (found) process.env[variable] = found;
  return !!found;
}

/** As `provide`, for a task that cannot do without these. */
export function provideOrStop(...names) {
  for (const name of names)
    if (!provide(name)) stop(`No ${name} could be found or installed. Install it, or set ${SERVERS[name][0]}.`);
}
