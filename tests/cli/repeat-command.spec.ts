import { execSync } from 'node:child_process';
import { repeatCommand } from '../../dist/cli/repeat-command';
import { writeFiles } from '../support/child';
import { expect, test } from '../support/test';

const START = 'npx playwright-timers races ';
const commandFor = (result, args: string[] = [], isWindows?) =>
  repeatCommand(
    { file: 'a.spec.ts', line: 4, title: 't', project: '', isDeclaredInFile: true, ...result },
    7,
    args,
    isWindows,
  );

test('the printed command is the same for sh and cmd.exe, and its pattern matches the file', () => {
  const FILES = ['[id].spec.ts', '(shop)/a b+c.spec.ts', `it's "$HOME" 100%!&^.spec.ts`, '-a.spec.ts', 'é😀\\.spec.ts'];
  for (const file of FILES) {
    const command = commandFor({ file }, [], false);
    expect(commandFor({ file }, [], true)).toBe(command);
    const [, pattern] = /--seed=7 ([\p{L}./][\p{L}\d./-]*):4$/u.exec(command)!;
    expect(`/tests/${file}`).toMatch(new RegExp(`^/tests/${pattern}$`));
  }
});

const CASES: [result: object, args: string[], words: string][] = [
  [{ file: '../e2e/a.spec.ts' }, [], 'e2e/a.spec.ts:4'],
  [{ isDeclaredInFile: false, title: 'shop › is (not) stale' }, [], 'a.spec.ts --grep=is..not..stale'],
  [{ project: 'Mobile $afari' }, [], 'a.spec.ts:4 "--project=Mobile *afari"'],
  [
    {},
    ['b.spec', '-c', 'my tests', '--shard=1/2', '--timeout=5', '--no-deps'],
    '-c "my tests" --timeout=5 --no-deps a.spec.ts:4',
  ],
];
for (const [result, args, words] of CASES)
  test(`it prints ${words}`, () => expect(commandFor(result, args)).toBe(`${START}--seed=7 ${words}`));

test("this system's shell passes a config's path on unchanged", ({ scratch }) => {
  writeFiles(scratch, { 'echo.cjs': 'console.log(JSON.stringify(process.argv.slice(2)))' });
  const config = `--config=it's $HOME & %PATH% (1)`;
  const line = commandFor({}, [config]).replace(START, `"${process.execPath}" echo.cjs `);
  expect(JSON.parse(execSync(line, { cwd: scratch, encoding: 'utf8' }))).toEqual(['--seed=7', config, 'a.spec.ts:4']);
});
