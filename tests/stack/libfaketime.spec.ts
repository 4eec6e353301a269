import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { findLibrary } from '../../dist/processes/stack/exec-end/faketime';
import { expect, test } from '../support/test';
import { EXEC } from './support';

/** Runs `exec` with a library made from the installed one. Returns its warnings, and how the preloaded file differs. */
function preload(scratch: string, change: (text: string) => string) {
  const [library, loaded] = [path.join(scratch, 'libfaketimeMT.so.1'), path.join(scratch, 'loaded')];
  // Without this variable, any installed release looks older than 0.9.11.
  const older = fs.readFileSync(findLibrary()!, 'latin1').replaceAll('FAKETIME_DISABLE_SHM', 'FAKETIME_DISABLE_XXX');
  fs.writeFileSync(library, change(older), 'latin1');
  const { stderr, status } = spawnSync(EXEC[0], [...EXEC.slice(1), 'sh', '-c', 'cp "${LD_PRELOAD%%:*}" "$0"', loaded], {
    env: { ...process.env, LIBFAKETIME_PATH: library },
    encoding: 'utf8',
  });
  expect(status).toBe(0);
  const [before, after] = [fs.readFileSync(library), fs.readFileSync(loaded)];
  const changed = [...before.keys()].filter((index) => before[index] !== after[index]);
  return { stderr, changes: changed.map((index) => after.toString('latin1', index, after.indexOf(0, index))) };
}

test('only the exported clock_nanosleep and the semaphore of 0.9.8 to 0.9.10 are renamed', ({ scratch }) => {
  expect(preload(scratch, (text) => text)).toEqual({ stderr: '', changes: ['_lock_nanosleep', '/sem_%ld'] });
  // The name also occurs outside the table of symbols, where it must stay.
  const withoutExport = (text) => text.replace('\0clock_nanosleep\0', '\0xlock_nanosleep\0');
  expect(preload(scratch, withoutExport)).toEqual({ stderr: '', changes: ['/sem_%ld'] });
});

test('a program gets no shared memory, whose name an earlier process with its pid may have taken', () => {
  const script = 'echo "[$FAKETIME_SHARED]"; grep -c faketime_shm /proc/$$/maps';
  expect(String(spawnSync(EXEC[0], [...EXEC.slice(1), 'sh', '-c', script]).stdout)).toBe('[]\n0\n');
});

test('0.9.11 and later are not changed', ({ scratch }) => {
  expect(preload(scratch, (text) => `${text}FAKETIME_DISABLE_SHM\0`)).toEqual({ stderr: '', changes: [] });
});

test('an unknown build is not changed, and gets a warning', ({ scratch }) => {
  const unknown = (text) => text.replaceAll('FAKETIME_DONT_FAKE_MONOTONIC', 'FAKETIME_DONT_FAKE_XXXXXXXXX');
  expect(preload(scratch, unknown)).toEqual({ stderr: expect.stringContaining('is not a known build'), changes: [] });
});

test('a copy that cannot be loaded gets a warning', ({ scratch }) => {
  expect(preload(scratch, () => 'no library').stderr).toMatch(/cannot be loaded from .* so the original is used/);
});
