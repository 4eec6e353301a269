import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from '@playwright/test';

const SRC = path.join(__dirname, '../../src');
const MOST_ASKING_LINES = 15;

/** The driver, the table of modes, and the files of one engine. */
const MAY_ASK = /^driver\/|^time\/modes\.ts$|(^|\/)(stopped|running|flow|skip)[/-]/;

const MODE = `'(auto|manual|flow|real|skip)'`;
const ASKS = [
  new RegExp(String.raw`\b[mM]ode\b.* [!=]== (${MODE}|\w*MODE)|\bcase ${MODE}|\[\w*\.?mode\]`),
  /\bengine [!=]== |\bbyEngine\b|\btraits\b|\btraitsOf\(|\bisRunningClock\(/,
  /\.running\b(?![(:])|\{[^}]*\brunning\b[^}]*\} = /,
  /\breading\.offset\b/,
];

const asks = (line: string) => !/^\s*(\/\/|\/?\*|import )/.test(line) && ASKS.some((pattern) => pattern.test(line));

test('the patterns find each way of asking for the engine or the mode', () => {
  const asking = [
    `if (settings.mode !== 'flow') return;`,
    `const Policy = POLICIES[mode];`,
    `if (time.engine === 'running') start();`,
    `const engine = driver.byEngine(engines);`,
    `const { followsRealTime } = driver.traits;`,
    `if (driver.running) return;`,
    `const { running, now } = driver;`,
    `return reading.offset ? a : b;`,
  ];
  expect(asking.filter(asks)).toEqual(asking);
  expect([`if (root.mode === 'open') add(root);`, `// driver.running`].filter(asks)).toEqual([]);
});

test(`at most ${MOST_ASKING_LINES} lines outside the engines ask for the engine or the mode`, () => {
  const asking = fs
    .readdirSync(SRC, { recursive: true, encoding: 'utf8' })
    .map((file) => file.split(path.sep).join('/'))
    .filter((file) => file.endsWith('.ts') && !MAY_ASK.test(file))
    .flatMap((file) =>
      fs
        .readFileSync(path.join(SRC, file), 'utf8')
        .split('\n')
        .flatMap((line, index) => (asks(line) ? `${file}:${index + 1}: ${line.trim()}` : [])),
    );
  expect(asking.length, asking.join('\n')).toBeLessThanOrEqual(MOST_ASKING_LINES);
});

test('each source file and folder that the architecture and CONTRIBUTING.md name exists', () => {
  const text = ['docs/architecture.md', 'CONTRIBUTING.md']
    .map((file) => fs.readFileSync(path.join(SRC, '..', file), 'utf8'))
    .join();
  const named = [...text.matchAll(/`([\w-]+\/[\w/-]*(?:\.ts|\/))`/g)].map(([, name]) => name);
  const exists = (name: string) => [SRC, path.dirname(SRC)].some((folder) => fs.existsSync(path.join(folder, name)));
  expect(named.length).toBeGreaterThan(40);
  expect(named.filter((name) => !exists(name))).toEqual([]);
});
