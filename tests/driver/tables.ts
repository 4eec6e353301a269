// Runs a rule on tables of states, and checks on each row that the rule is a pure function.
import { isDeepStrictEqual } from 'node:util';
import { expect, test } from '@playwright/test';
import { native } from '../../dist/time/natives';

export type Tables = Record<string, [title: string, given: object, decision: string][]>;

/** A write to a frozen object throws, since the package is compiled in strict mode. */
export function deepFreeze<T>(value: T): T {
  if (typeof value === 'object' && value) for (const each of Object.values(Object.freeze(value))) deepFreeze(each);
  return value;
}

function withoutClocks<T>(run: () => T): T {
  const clocks: [any, string][] = [
    [Date, 'now'],
    [performance, 'now'],
    [Math, 'random'],
    [native, 'now'],
    [native, 'dateNow'],
  ];
  const saved = clocks.map(([owner, name]) => Object.getOwnPropertyDescriptor(owner, name));
  for (const [owner, name] of clocks) {
    owner[name] = () => {
      throw new Error(`The rule called ${name}().`);
    };
  }
  try {
    return run();
  } finally {
    for (const [index, [owner, name]] of clocks.entries()) {
      if (saved[index]) Object.defineProperty(owner, name, saved[index]);
      else delete owner[name];
    }
  }
}

/** A decision in a few words: "move to 100", "run 1", "finish, naming a query". */
function summary(decision, showsRunAhead: boolean): string {
  const { action, to, run, participant = run?.participant, how, unknownWork = [] } = decision;
  const { to: aheadTo, stopAfter } = run?.ahead ?? {};
  return [
    action,
    to === undefined ? (participant === undefined ? '' : ` ${participant}`) : ` to ${to}`,
    how === 'endless' ? ' as endless' : '',
    showsRunAhead ? `, ahead to ${aheadTo}${stopAfter === 'nothing' ? '' : ` by ${stopAfter}`}` : '',
    ...unknownWork.flat().map(({ what }) => `, naming ${what}`),
  ].join('');
}

export function testRule(
  tables: Tables,
  decide: (state: any) => unknown,
  state: (given: object) => object,
  idleStatus: object,
): void {
  const rows = Object.values(tables).flat();
  for (const [subject, table] of Object.entries(tables)) {
    test(subject, () => {
      const decisions = table.map(
        ([title, given, expected]) => `${title}: ${summary(decide(state(given)), expected.includes('ahead'))}`,
      );
      expect(decisions).toEqual(table.map(([title, , decision]) => `${title}: ${decision}`));
    });
  }

  test('the rule reads no clock, changes nothing, and decides the same each time', () => {
    const decideAll = () => withoutClocks(() => rows.map(([, given]) => decide(deepFreeze(state(given)))));
    expect(decideAll()).toEqual(decideAll());
  });

  test('each input of the rule, and each field of a status, has a row that sets it', () => {
    const unset = (plain: object, all: any[]) =>
      Object.entries(plain).flatMap(([key, value]) =>
        all.some((each) => !isDeepStrictEqual(each[key], value)) ? [] : key,
      );
    const [plain, states]: any[] = [state({}), rows.map(([, given]) => state(given))];
    expect([
      ...unset(plain, states),
      ...unset(
        plain.history ?? {},
        states.map(({ history }) => history),
      ),
      ...unset(
        idleStatus,
        states.flatMap(({ participants }) => participants),
      ),
    ]).toEqual([]);
  });
}
