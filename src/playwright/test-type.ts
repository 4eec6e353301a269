import { createRequire } from 'node:module';
import { test } from '@playwright/test';
import { toPath } from '../time/file-owner';
import { bySymbol, unsupported } from './channel';

/** Playwright's internal object for a `test` function. */
interface TestType {
  fixtures: { fixtures: object; location: object }[];
  _currentSuite: (this: TestType, ...args: unknown[]) => unknown;
  _use: (this: TestType, location: object, fixtures: Record<string, unknown> | undefined) => void;
}

const base = bySymbol(test, 'testType') as TestType | undefined;
const prototype = Object.getPrototypeOf(base ?? {}) as Partial<TestType>;

/** Reports the argument of each `test.use` from now on. No public API lets a `beforeAll` hook read a test's options. */
export function listenToUse(listener: (fixtures: Record<string, unknown>) => void): void {
  const { _use: use } = prototype;
  if (!use) return;
  prototype._use = function (location, fixtures) {
    listener(fixtures ?? {});
    use.call(this, location, fixtures);
  };
}

let hasAddedFixtures = false;
/** The fixtures of every `test` with which a test or a hook has been declared since `addToEveryTest`. */
const layersInUse = new Set<object>();

/** Whether a test in this process may ask for this fixture. That is known only after `addToEveryTest`. */
export const mayBeAskedFor = (name: string, fixture: unknown): boolean =>
  !hasAddedFixtures || [...layersInUse].some((fixtures) => Reflect.get(fixtures, name) === fixture);

/** Adds fixtures directly after Playwright's built-in ones, in every `test`, including those that exist already. */
export function addToEveryTest(fixtures: object): void {
  if (hasAddedFixtures) return;
  const { _currentSuite: currentSuite } = prototype;
  if (!currentSuite || !Array.isArray(base?.fixtures))
    throw unsupported('list of fixtures behind its `test` that withTimers() can reach');
  const builtIn = base.fixtures.at(-1)?.fixtures;
  const layer = { fixtures, location: { file: __filename, line: 1, column: 1 } };
  hasAddedFixtures = true;
  // Playwright calls this method first whenever a test or a hook is declared.
  prototype._currentSuite = function (...args) {
    const index = this.fixtures.findIndex((each) => each.fixtures === builtIn);
    if (index >= 0 && !this.fixtures.includes(layer)) this.fixtures.splice(index + 1, 0, layer);
    for (const each of this.fixtures) layersInUse.add(each.fixtures);
    return currentSuite.apply(this, args);
  };
}

/** Throws if this process has loaded Playwright from two places, since only one of them would get the clock. */
export function checkOnePlaywright(): void {
  const files = Object.keys(createRequire(__filename).cache).map(toPath);
  const folders = new Set(files.flatMap((file) => /^.*\/node_modules\/playwright(?=\/)/.exec(file) ?? []));
  if (folders.size <= 1) return;
  throw new Error(
    `withTimers() has found two copies of Playwright:\n${[...folders].map((folder) => `  ${folder}\n`).join('')}` +
      'Install one version of @playwright/test for both the tests and playwright-timers, for example with `npm dedupe`.',
  );
}
