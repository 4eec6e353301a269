import { splitOptions } from './arguments';
import type { Result } from './events';

/** The options of `playwright test` that decide how a test runs, rather than which tests run. */
const NEEDED_AGAIN = {
  withValue: ['-c', '--config', '--tsconfig', '--browser', '--timeout'],
  flags: ['--no-deps', '--ignore-snapshots', '--headed'],
};

const NEEDS_NO_QUOTES = /^[\p{L}\p{M}\p{N}_./:=-]+$/u;
/** Even between double quotes, each of these is special to sh, cmd.exe, PowerShell or a terminal. */
const SPECIAL_IN_QUOTES = /["$`\\%!\p{C}\u2028\u2029]/gu;

/** Uses a form that sh and cmd.exe read alike. If there is none, uses the form of this system's shell. */
function quoted(given: string, isWindows: boolean): string {
  const arg = isWindows ? given.replaceAll('\\', '/') : given;
  if (NEEDS_NO_QUOTES.test(arg)) return arg;
  if (arg.search(SPECIAL_IN_QUOTES) < 0) return `"${arg}"`;
  // For cmd.exe, the quotes around a percent sign become part of a variable's name, so no variable is found.
  return isWindows ? `"${arg.replaceAll('%', '"%"')}"` : `'${arg.replaceAll("'", `'\\''`)}'`;
}

/** A regular expression that matches `text`. Escapes differ between shells, so a dot stands for each special character. */
const patternFor = (text: string): string =>
  text.replace(/^[-/]|[^\p{L}\p{M}\p{N}_/-]/gu, (character) =>
    /[\n\r\u2028\u2029]/.test(character) ? '[^.]' : '.'.repeat(character.length),
  );

/** The command that tries one test with one seed again. `args` are those that the user passed on to Playwright. */
export function repeatCommand(
  { file, line, title, project, isDeclaredInFile }: Result,
  seed: number,
  args: readonly string[],
  isWindows = process.platform === 'win32',
): string {
  // Playwright matches the pattern against absolute paths.
  const filePattern = patternFor(file.replace(/^(\.\.\/)+/, ''));
  const ownTitle = title.split(' › ').at(-1)!;
  const words = [
    `--seed=${seed}`,
    ...splitOptions(args, NEEDED_AGAIN).taken,
    ...(isDeclaredInFile ? [`${filePattern}:${line}`] : [filePattern, `--grep=${patternFor(ownTitle)}`]),
    // Last, since this option takes the words after it too.
    ...(project ? [`--project=${project.replace(SPECIAL_IN_QUOTES, '*')}`] : []),
  ];
  return `npx playwright-timers races ${words.map((word) => quoted(word, isWindows)).join(' ')}`;
}
