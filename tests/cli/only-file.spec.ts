import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, test } from '@playwright/test';
import { keyOf, readEffects } from '../../dist/fixtures/only-file';

const run = (ms: number, status = 'passed') => ({ status, ms });
const entry = (fields = {}) => ({
  title: 'é › b',
  file: 'x/a.ts',
  project: '',
  real: run(900),
  fake: run(9),
  ...fields,
});
const fileOf = (...tests: unknown[]) => JSON.stringify({ version: 1, tests }, undefined, 2);

function read(content?: string | Buffer, options?: object) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'only-'));
  try {
    if (content !== undefined) fs.writeFileSync(path.join(folder, 'gains.json'), content);
    return readEffects('../gains.json', path.join(folder, 'e2e/playwright.config.ts'), options).get(
      keyOf('', 'x/a.ts', 'é › b'),
    );
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

const CHOICES: [string, object[], string | undefined][] = [
  ['exactly a tenth and 100 ms', [{ real: run(1000), fake: run(900) }], 'gains'],
  ['99 ms', [{ real: run(100), fake: run(1) }], 'level'],
  ['under a tenth', [{ real: run(10_000), fake: run(9001) }], 'level'],
  ['a loss', [{ fake: run(2000) }], 'level'],
  ['a gain only when tuned', [{ fake: run(900), tuned: { ms: 9 } }], 'gains'],
  ['a loss only when tuned', [{ tuned: { ms: 2000 } }], 'gains'],
  ['a first run that was merely cold', [{ skippedMs: 99 }], 'level'],
  ['a cold first run, and enough skipped time', [{ skippedMs: 100 }], 'gains'],
  ['a cold first run, and nothing skipped when tuned', [{ skippedMs: 0, tuned: { ms: 9, skippedMs: 0 } }], 'level'],
  ['time that was skipped only when tuned', [{ skippedMs: 0, tuned: { ms: 9, skippedMs: 800 } }], 'gains'],
  ['another result', [{ fake: run(9, 'failed'), finding: 'differs', tuned: { ms: 9 } }], 'differs'],
  ['a flaky result', [{ finding: 'flaky' }], 'differs'],
  ['another result in an older file', [{ fake: run(0, 'skipped') }], 'differs'],
  ['two kinds of failure in an older file', [{ real: run(900, 'timedOut'), fake: run(9, 'failed') }], 'gains'],
  ['a skipped test', [{ real: run(0, 'skipped'), fake: run(0, 'skipped') }], 'level'],
  ['repeats, of which one differs', [{ finding: 'differs' }, {}], 'differs'],
  ['repeats, of which one gains by chance', [{ fake: run(1800) }, {}], 'level'],
  ['a path of Windows', [{ file: 'x\\a.ts' }], 'gains'],
  ['another project', [{ project: 'firefox' }], undefined],
];
for (const [name, entries, effect] of CHOICES)
  test(`the effect of ${name}`, () => expect(read(fileOf(...entries.map(entry)))).toBe(effect));

const SUGGESTED = { server: ['http://localhost:4000'], timeless: ['localhost:5173'] };
const OPTIONS: [string, object, string][] = [
  ['none', {}, 'level'],
  ['some', { server: SUGGESTED.server, timeless: undefined }, 'level'],
  ['all', SUGGESTED, 'gains'],
];
for (const [name, options, effect] of OPTIONS) {
  test(`the effect of a gain only when tuned, with ${name} of the suggested options`, () => {
    const tests = [entry({ fake: run(900), tuned: { ms: 9 } })];
    expect(read(JSON.stringify({ version: 1, tests, suggested: SUGGESTED }), options)).toBe(effect);
  });
}

const SAVED = `\uFEFF${fileOf(entry()).replaceAll('\n', '\r\n')}`;
const ENCODINGS = {
  'UTF-8': Buffer.from(SAVED),
  'UTF-16LE': Buffer.from(SAVED, 'utf16le'),
  'UTF-16BE': Buffer.from(SAVED, 'utf16le').swap16(),
};
for (const [name, bytes] of Object.entries(ENCODINGS))
  test(`${name} with a byte order mark and CRLF is read`, () => expect(read(bytes)).toBe('gains'));

const FAULTS: [string | Buffer | undefined, string][] = [
  [undefined, 'no such file'],
  ['', 'Unexpected end of JSON'],
  [Buffer.from(fileOf(entry()), 'latin1'), 'not valid for encoding utf-8'],
  ['null', 'version must be 1, but is undefined'],
  ['{ "version": 2 }', 'version must be 1, but is 2'],
  ['{ "version": 1, "races": [] }', 'tests must be an array, but is undefined'],
  [fileOf(entry(), null), 'tests[1].project must be a string, but is undefined'],
  [fileOf(entry({ fake: undefined })), "tests[0].fake.status must be a test's status, but is undefined"],
  [
    fileOf(entry({ real: { status: 'passed', ms: '9' } })),
    "tests[0].real.ms must be a number of milliseconds, but is '9'",
  ],
  [fileOf(entry({ skippedMs: 'all' })), "tests[0].skippedMs must be a number of milliseconds, but is 'all'"],
  [fileOf(entry({ tuned: { ms: -1 } })), 'tests[0].tuned.ms must be a number of milliseconds, but is -1'],
];
for (const [content, fault] of FAULTS) {
  test(`a file is refused: ${fault}`, () => {
    expect(() => read(content)).toThrow(fault);
    expect(() => read(content)).toThrow(/gains\.json[^]*playwright-timers compare --config=.* --json=.*gains\.json/);
  });
}
