import { test } from '@playwright/test';

/** What is behind a `test` function. */
interface TestType {
  fixtures: { fixtures: object; location: object }[];
  _use: (this: TestType, location: object, fixtures: Record<string, unknown> | undefined) => void;
}

function typeBehind(anyTest: object): TestType | undefined {
  const key = Object.getOwnPropertySymbols(anyTest).find(({ description }) => description === 'testType');
  return key && (Reflect.get(anyTest, key) as TestType);
}

/** Tells of what is passed to `use` of each `test` that is made from now on. Nothing public tells a hook of an option. */
export function listenToUse(listener: (fixtures: Record<string, unknown>) => void): void {
  const prototype = Object.getPrototypeOf(typeBehind(test) ?? {}) as Partial<TestType>;
  const { _use: use } = prototype;
  if (!use) return;
  prototype._use = function (location, fixtures) {
    listener(fixtures ?? {});
    use.call(this, location, fixtures);
  };
}
