import { existsSync } from 'node:fs';
import path from 'node:path';
import { stop, succeeds } from './shell.mjs';

/** The first of these programs that is on the `PATH`, or in one of `more`. */
export function onPath(names, more = []) {
  const directories = [...(process.env.PATH ?? '').split(path.delimiter), ...more];
  // Of the files that Windows can run, only an .exe can be started without a shell. An entry of its PATH may be quoted.
  const suffix = process.platform === 'win32' ? '.exe' : '';
  const pathsOf = (name) =>
    directories.map((directory) => path.join(directory.replace(/^"(.*)"$/, '$1'), name + suffix));
  return names.flatMap(pathsOf).find(existsSync);
}

export function installFromDebian(...packages) {
  if (!onPath(['apt-get'])) return;
  console.log(`Installing Debian's ${packages.filter((name) => !name.startsWith('-')).join(' and ')}.`);
  const asRoot = process.getuid?.() === 0 ? [] : ['sudo', '-n'];
  const aptGet = (...args) => {
    const [command, ...rest] = [...asRoot, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
    return succeeds(command, rest, { stdio: ['ignore', 'ignore', 'inherit'] });
  };
  if (aptGet('update')) aptGet('install', '-y', ...packages);
}

/** Returns a program's path: from the environment's `variable`, or else from `find`, after an install if need be. */
export function findOrInstall(variable, find, debianPackage) {
  const given = process.env[variable];
  if (given)
    return existsSync(given) ? given : stop(`${variable} is ${given}, which does not exist. Correct it, or unset it.`);
  if (!find()) installFromDebian(debianPackage);
  return find();
}
