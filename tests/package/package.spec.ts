import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { root, runNode, writeFiles } from '../support/child';
import { expect, test } from '../support/test';

const bin = (name) => fs.realpathSync(path.join(root, 'node_modules/.bin', name));

test('the exports are those of the contract', () => {
  expect(Object.keys(require('playwright-timers')).sort()).toEqual([
    'default',
    'expect',
    'test',
    'timerFixtures',
    'timingMatchers',
    'withTimers',
  ]);
});

test('importing the main entry changes no global', async ({ scratch }) => {
  const script = `
    require('@playwright/test');
    const holders = [globalThis, Date, Date.prototype, performance, process, AbortSignal, Intl.DateTimeFormat.prototype, require('timers'), require('timers/promises')];
    const read = () => holders.flatMap((holder) => Object.entries(Object.getOwnPropertyDescriptors(holder))
      .filter(([key, { enumerable }]) => enumerable || !['default', '__esModule'].includes(key))
      .flatMap(([key, { value, get }]) => [key, value, get]));
    // Node makes some globals only when they are first read.
    for (const key of Object.getOwnPropertyNames(globalThis)) globalThis[key];
    const before = read();
    require('playwright-timers');
    const after = read();
    console.log('changed:' + after.filter((value, index) => !Object.is(value, before[index])).map(String));`;
  writeFiles(scratch, { 'check.cjs': script });
  expect((await runNode(['--no-warnings', 'check.cjs'], scratch)).output).toBe('changed:\n');
});

test('the types work, and refuse wrong calls, in CommonJS and in ESM', { tag: '@ci' }, async ({ scratch }) => {
  const source = fs.readFileSync(path.join(__dirname, 'types/consumer.ts'), 'utf8');
  const compilerOptions = { strict: true, noEmit: true, module: 'nodenext', target: 'es2022', types: ['node'] };
  writeFiles(scratch, { 'a.cts': source, 'b.mts': source, 'tsconfig.json': JSON.stringify({ compilerOptions }) });
  expect(await runNode([bin('tsc')], scratch)).toEqual({ ok: true, output: '' });
});

test('no public type is any', () => {
  const files = fs.readdirSync(path.join(root, 'dist'), { recursive: true, encoding: 'utf8' });
  const code = (file) => fs.readFileSync(path.join(root, 'dist', file), 'utf8').replace(/\/\*.*?\*\//gs, '');
  expect(files.filter((file) => file.endsWith('.d.ts') && /\bany\b/.test(code(file)))).toEqual([]);
});

/** Returns the tarball's name. Packing a copy keeps `prepare` from rebuilding dist under the other tests. */
function pack(scratch: string) {
  const { scripts: _, ...manifest } = require('playwright-timers/package.json');
  for (const name of ['README.md', 'LICENSE', ...manifest.files])
    fs.cpSync(path.join(root, name), path.join(scratch, name), { recursive: true });
  writeFiles(scratch, { 'package.json': JSON.stringify(manifest) });
  return execFileSync('npm', ['pack', '--silent'], { cwd: scratch, encoding: 'utf8' }).trim();
}

test('each relative link in the packed pages leads to a packed file', { tag: '@posix' }, async ({ scratch }) => {
  execFileSync('tar', ['-xzf', pack(scratch)], { cwd: scratch });
  const folder = path.join(scratch, 'package');
  const pages = fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.md'));
  const targets = pages.flatMap((page) =>
    [...fs.readFileSync(path.join(folder, page), 'utf8').matchAll(/\]\((?!https?:)([^)#\s]+)(#\S*)?\)/g)].map(
      ([, link]) => path.join(path.dirname(page), link),
    ),
  );
  expect(targets).toContain('docs/reference.md');
  expect(targets.filter((target) => !fs.existsSync(path.join(folder, target)))).toEqual([]);
});

test('publint and Are the Types Wrong find nothing', { tag: '@posix' }, async ({ scratch }) => {
  const tarball = pack(scratch);
  expect(await runNode([bin('publint'), '--strict', tarball], scratch)).toEqual({
    ok: true,
    output: expect.stringContaining('All good'),
  });
  expect(await runNode([bin('attw'), '--no-definitely-typed', tarball], scratch)).toEqual({
    ok: true,
    output: expect.stringContaining('No problems found'),
  });
});

test('imports point one way', () => {
  const allowed = {
    time: [],
    driver: ['time'],
    playwright: ['time'],
    timeline: ['time'],
    node: ['driver', 'playwright', 'time'],
    clock: ['driver', 'node', 'playwright', 'time'],
    page: ['agent', 'clock', 'driver', 'node', 'playwright', 'time', 'timeline'],
    waits: ['clock', 'driver', 'external', 'node', 'playwright', 'time'],
    external: ['clock', 'driver', 'node', 'page', 'playwright', 'time'],
    processes: ['clock', 'driver', 'node', 'page', 'playwright', 'time'],
    recordings: ['agent', 'clock', 'page', 'playwright', 'session', 'time', 'timeline'],
    matchers: ['clock', 'playwright', 'recordings', 'session', 'time', 'timeline'],
  };
  for (const [layer, below] of Object.entries(allowed)) {
    const directory = path.join(root, 'src', layer);
    const files = fs
      .readdirSync(directory, { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.ts'));
    const used = files.flatMap((file) =>
      [...fs.readFileSync(path.join(directory, file), 'utf8').matchAll(/from '(\.[^']*)'/g)].map(
        ([, target]) =>
          path.relative(path.join(root, 'src'), path.join(directory, file, '..', target)).split(path.sep)[0],
      ),
    );
    expect([...new Set(used)].sort()).toEqual([layer, ...below].sort());
  }
});
