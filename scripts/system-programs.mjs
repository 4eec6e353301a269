import { existsSync } from 'node:fs';
import path from 'node:path';
import { succeeds } from './shell.mjs';

/** The first of these programs that is on the `PATH`, or in one of `more`. */
export function onPath(names, more = []) {
  const directories = [...(process.env.PATH ?? '').split(path.delimiter), ...more];
  return names.flatMap((name) => directories.map((directory) => path.join(directory, name))).find(existsSync);
}

export function installFromDebian(...packages) {
  if (!onPath(['apt-get'])) return;
  const asRoot = process.getuid?.() === 0 ? [] : ['sudo', '-n'];
  const aptGet = (...args) => {
    const [command, ...rest] = [...asRoot, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
    return succeeds(command, rest, { stdio: ['ignore', 'ignore', 'inherit'] });
  };
  if (aptGet('update')) aptGet('install', '-y', ...packages);
}

/** Gives the path of a program: that in the environment's `variable`, one that is found, or one that it installs. */
export function findOrInstall(variable, find, debianPackage) {
  if (!process.env[variable] && !find()) {
    console.log(`Installing Debian's ${debianPackage}.`);
    installFromDebian(debianPackage);
  }
  return process.env[variable] ?? find();
}
