// No public API tells a fixture about the other tests of its file, or about a test's serial group.
import { type BrowserContext, test } from '@playwright/test';
import { bySymbol } from './channel';

interface Suite {
  readonly title: string;
  readonly parent?: Suite;
  readonly _parallelMode: string;
  readonly _use: { readonly fixtures: Record<string, unknown> }[];
  allTests(): { fn: object; parent: Suite; titlePath(): string[]; _testType: { fixtures: Suite['_use'] } }[];
}

const files = new Map<string, Suite>();
const ancestorsOf = (suite?: Suite): Suite[] => (suite ? [...ancestorsOf(suite.parent), suite] : []);

/** Remembers each test file that loads from now on. `addToEveryTest` has checked that the method exists. */
export function rememberTestFiles(): void {
  const prototype = Object.getPrototypeOf(bySymbol(test, 'testType')) as { _currentSuite: () => Suite | undefined };
  const { _currentSuite: currentSuite } = prototype;
  prototype._currentSuite = function (...args) {
    const suite = currentSuite.apply(this, args);
    if (suite && !suite.parent) files.set(suite.title, suite);
    return suite;
  };
}

/** A test as its file declares it. */
export interface DeclaredTest {
  readonly titlePath: string[];
  /** The outermost serial group, or else an object of the test's own. */
  readonly group: object;
  /** What `test.use` sets for it. */
  readonly options: Record<string, unknown>;
  /** Whether the test's own parameters name a fixture that `fixture` implements. */
  asksFor(name: string, fixture: unknown): boolean;
}

/** `file` is the first item of a `titlePath`. */
export const testsOf = (file: string): DeclaredTest[] =>
  (files.get(file)?.allTests() ?? []).map((each) => ({
    titlePath: each.titlePath(),
    group: ancestorsOf(each.parent).find(({ _parallelMode }) => _parallelMode === 'serial') ?? each,
    options: Object.assign({}, ...ancestorsOf(each.parent).flatMap(({ _use }) => _use.map((use) => use.fixtures))),
    asksFor: (name, fixture) =>
      !!(bySymbol(each.fn, 'signature') as string[] | undefined)?.includes(name) &&
      each._testType.fixtures.some(({ fixtures }) => fixtures[name] === fixture),
  }));

/** The open contexts of all browsers, including those of a remote browser. */
export const allContexts = (playwright: object): BrowserContext[] =>
  (playwright as { _allContexts(): BrowserContext[] })._allContexts();
