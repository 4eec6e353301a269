// What some tests need of the system, and which tests are left out where it is missing.
import { provide } from './databases.mjs';
import { stop } from './shell.mjs';
import { listTests } from './suites.mjs';
import { installFromDebian, onPath } from './system-programs.mjs';

const IS_LINUX = process.platform === 'linux';
const IS_POSIX = process.platform !== 'win32';

// Playwright matches these against a test's file, titles and tags. A path has backslashes on Windows.
const DATABASES = String.raw`node-databases\.spec|database[\\/]\S+\.spec`;
const EXEC = String.raw`@exec|stack[\\/](?!background-workers|followers)\S+\.spec|trial\.spec`;

function providePython() {
  if (!onPath(['python3'])) installFromDebian('python3');
  return !!onPath(['python3']);
}

/** A test with several unmet needs is listed under the first. `isMet` installs what it can. */
const NEEDS = [
  { what: 'Linux', isMet: () => IS_LINUX, tests: ['@linux', EXEC] },
  { what: 'a POSIX system', isMet: () => IS_POSIX, tests: ['@posix', DATABASES] },
  { what: 'PostgreSQL (INITDB_PATH)', isMet: () => provide('PostgreSQL'), tests: [DATABASES, EXEC] },
  { what: 'Redis (REDIS_SERVER_PATH)', isMet: () => provide('Redis'), tests: [DATABASES, EXEC] },
  { what: 'libfaketime (LIBFAKETIME_PATH)', isMet: () => provide('libfaketime'), tests: [EXEC] },
  { what: 'python3', isMet: providePython, tests: [EXEC] },
];

/** Installs what it can, and returns the needs that are still not met, each with the patterns of its tests. */
export function findUnmetNeeds() {
  const leftOut = new Set();
  const unmet = NEEDS.flatMap(({ what, isMet, tests }) => {
    const patterns = tests.filter((pattern) => !leftOut.has(pattern));
    if (patterns.length === 0 || isMet()) return [];
    for (const pattern of patterns) leftOut.add(pattern);
    return { what, patterns };
  });
  if (unmet.length > 0 && IS_LINUX && process.env.CI) {
    stop(
      `CI is set, so no test may be left out, but this could not be found or installed: ${unmet.map(({ what }) => what).join(', ')}.`,
    );
  }
  return unmet;
}

/** Whether the configs whose `webServer` runs databases under `exec` can start. */
export const canRunStack = (unmet) => !unmet.some(({ patterns }) => patterns.includes(EXEC));

/** A pattern for the tests that do not match `pattern`. */
export const allBut = (pattern) => `^(?!.*(?:${pattern}))`;

/** Playwright's flag that leaves out these patterns, and the tests of the unmet needs. */
export function leaveOut(unmet, others = []) {
  const patterns = [...others, ...unmet.flatMap((need) => need.patterns)];
  return patterns.length > 0 ? [`--grep-invert=${patterns.join('|')}`] : [];
}

/** Prints the tests that an unmet need left out, by file. Each suite is `[config, patterns that are left out anyway]`. */
export function printLeftOut(unmet, suites, args) {
  for (const [index, { what, patterns }] of unmet.entries()) {
    const files = suites.flatMap(([config, without]) =>
      listTests(config, [...args, ...leaveOut(unmet.slice(0, index), without), `--grep=${patterns.join('|')}`]),
    );
    if (files.length === 0) continue;
    console.log(`\nLeft out, for want of ${what}:`);
    for (const file of new Set(files)) {
      const count = files.filter((each) => each === file).length;
      console.log(`  ${file}: ${count} ${count === 1 ? 'test' : 'tests'}`);
    }
  }
}
