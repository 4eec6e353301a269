import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { root } from '../../scripts/shell.mjs';

export const home = fs.mkdtempSync(path.join(os.tmpdir(), 'playwright-timers-'));

/** Runs a command, and returns its output. Unless it `mayFail`, a failure throws with that output. */
export function run(command, args, cwd, { mayFail = false } = {}) {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(name)),
  );
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, env, encoding: 'utf8', maxBuffer: 1e8 });
  if (status !== 0 && !mayFail) throw new Error(`${command} ${args.join(' ')}\n${error ?? stdout + stderr}`);
  return stdout;
}

export function makeDirectory(manifest = {}) {
  const directory = fs.mkdtempSync(path.join(home, 'project-'));
  fs.writeFileSync(path.join(directory, 'package.json'), JSON.stringify({ private: true, ...manifest }));
  return directory;
}

export function npmInstall(directory, packages) {
  run('npm', ['install', '--no-audit', '--no-fund', ...packages], directory);
}

const tools = new Map();

/** Installs a package once, and returns its directory. */
function tool(name, version) {
  const spec = `${name}@${version}`;
  if (!tools.has(spec)) {
    tools.set(spec, makeDirectory());
    npmInstall(tools.get(spec), [spec]);
  }
  return path.join(tools.get(spec), 'node_modules', name);
}

/** The npm package `node` gets its binary from these by an install script, which npm may be set not to run. */
export function nodeBinary(major) {
  const prefix = process.platform === 'darwin' && process.arch === 'arm64' ? 'node-bin' : 'node';
  return path.join(tool(`${prefix}-${process.platform}-${process.arch}`, major), 'bin/node');
}

export function pnpmInstall(directory, packages) {
  const registry = run('npm', ['config', 'get', 'registry'], directory).trim();
  run(
    process.execPath,
    [path.join(tool('pnpm', 10), 'bin/pnpm.cjs'), 'add', `--registry=${registry}`, ...packages],
    directory,
  );
}

export function packTarball() {
  const name = run('npm', ['pack', '--silent', '--ignore-scripts', '--pack-destination', home], root).trim();
  return path.join(home, name);
}

/** A repository of the working tree, so that changes that are not committed are tested too. */
export function makeGitUrl() {
  const repository = path.join(home, 'repository');
  const files = run('git', ['ls-files', '--cached', '--others', '--exclude-standard'], root).trim().split('\n');
  for (const file of files.filter((name) => fs.existsSync(path.join(root, name)))) {
    fs.cpSync(path.join(root, file), path.join(repository, file));
  }
  const identity = ['-c', 'user.name=compat', '-c', 'user.email=compat@localhost'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Snapshot']]) run('git', args, repository);
  return `git+file://${repository}`;
}

/** Copies files of this repository into a project, each `[from, to]`. */
export function copyInto(directory, pairs) {
  for (const [from, to] of pairs) fs.cpSync(path.join(root, from), path.join(directory, to), { recursive: true });
}
