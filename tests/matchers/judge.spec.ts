import { expect, test } from '@playwright/test';
import fc from 'fast-check';
import * as judge from '../../dist/matchers/judge';

/** Entries at these times. At one instant, the entries of a later list come later. */
let sequence = 0;
const at = (...times: number[]) => times.map((time) => ({ at: time, sequence: ++sequence, realTo: 0 }));
const seen = (seenUntil, more = {}) => ({
  start: 0,
  seenUntil,
  openUntil: 0,
  slack: 0,
  between: (a, b) => b - a,
  ...more,
});
const [nothing, all] = [seen(-Infinity), seen(1e9)];
const having = (watching, entries, others: unknown[] = []) => ({ ...watching, entries, others });
const range = (min, max = min) => ({ min, max });
const brief = (verdict) =>
  verdict.state === 'waiting'
    ? `waits until ${verdict.until} or ${verdict.orEntries}`
    : `${verdict.state}${verdict.culprit === undefined ? '' : ` at ${verdict.culprit}`}`;

const same = at(0, 100, 300);
const together = [{ at: 5, sequence: 1, realTo: 0 }];
const busyAt =
  (...indices) =>
  (index) =>
    indices.includes(index);

// prettier-ignore
const rows: Record<string, [judge.Verdict, string]> = {
  'times: exact': [judge.judgeTimes(having(all, at(1, 2)), 2, 10), 'passed'],
  'times: none is a number too': [judge.judgeTimes(having(all, []), 0, 10), 'passed'],
  'times: too few': [judge.judgeTimes(having(all, at(1)), 2, 10), 'failed'],
  'times: one too many ends it early': [judge.judgeTimes(having(nothing, at(1, 2, 3)), 2, 10), 'failed at 2'],
  'times: enough is not the end': [judge.judgeTimes(having(seen(9), at(1, 2)), 2, 10), 'waits until 10 or 3'],
  'times: the end is included': [judge.judgeTimes(having(all, at(10)), 0, 10), 'failed at 0'],
  'times: what is later is not': [judge.judgeTimes(having(all, at(11)), 0, 10), 'passed'],
  'times: an action keeps the window open': [judge.judgeTimes(having(seen(16, { openUntil: 16 }), at(16)), 0, 10), 'failed at 0'],
  'times: slack helps one that is late': [judge.judgeTimes(having(seen(14, { slack: 5 }), at(14)), 1, 10), 'passed'],
  'times: and is waited for': [judge.judgeTimes(having(seen(10, { slack: 5 }), []), 1, 10), 'waits until 15 or 1'],
  'rate: a span of just per': [judge.judgeRate(having(all, at(0, 1, 10, 11)), 2, 10, 20), 'passed'],
  'rate: a shorter one, across any boundary': [judge.judgeRate(having(nothing, at(0, 9, 11, 12)), 2, 10, 20), 'failed at 3'],
  'rate: it watches on': [judge.judgeRate(having(nothing, at(0)), 1, 10, 20), 'waits until 20 or 2'],
  'rate: empty': [judge.judgeRate(having(all, []), 1, 10, 20), 'unknown'],
  'gaps: later entries do not matter': [judge.judgeGaps(having(nothing, at(5, 15, 35, 36)), [range(10), range(20)], 9), 'passed'],
  'gaps: early': [judge.judgeGaps(having(nothing, at(0, 9)), [range(10, 20)], 9), 'failed at 1'],
  'gaps: late': [judge.judgeGaps(having(nothing, at(0, 21)), [range(10, 20)], 9), 'failed at 1'],
  'gaps: slack is for late only': [judge.judgeGaps(having(seen(0, { slack: 5 }), at(0, 21, 30)), [range(10, 20), range(10)], 9), 'failed at 2'],
  'gaps: it waits from the entry before': [judge.judgeGaps(having(seen(9), at(7)), [range(10, 20)], 9), 'waits until 27 or 2'],
  'gaps: missing': [judge.judgeGaps(having(seen(27), at(7)), [range(10, 20)], 9), 'failed'],
  'gaps: it waits for a first': [judge.judgeGaps(having(nothing, []), [range(1)], 9), 'waits until 9 or 1'],
  'gaps: empty': [judge.judgeGaps(having(all, []), [range(1)], 9), 'unknown'],
  'after: the latest cause counts': [judge.judgeAfter(having(all, at(40), at(0, 10, 50)), range(30), 9), 'passed'],
  'after: each entry counts': [judge.judgeAfter(having(all, at(30, 70), at(0, 50)), range(30), 9), 'failed at 1'],
  'after: no cause before it': [judge.judgeAfter(having(all, at(5), at(5)), range(0, 9), 9), 'failed at 0'],
  'after: one task is no gap': [judge.judgeAfter(having(all, together, structuredClone(together)), range(0), 9), 'passed'],
  'after: an entry is not its own cause': [judge.judgeAfter(having(all, same, same), range(0, 999), 9), 'failed at 0'],
  'after: an empty cause': [judge.judgeAfter(having(all, at(5), []), range(0, 9), 9), 'unknown'],
  'after: causes do not wake it': [judge.judgeAfter(having(nothing, [], at(1, 2)), range(0, 9), 9), 'waits until 9 or 3'],
  'followed: two may share an effect': [judge.judgeFollowed(having(nothing, at(0, 5), at(10)), 2, range(0, 10), 9), 'passed'],
  'followed: one that is too early is passed over': [judge.judgeFollowed(having(all, at(0), at(1, 10)), 1, range(5, 10), 9), 'passed'],
  'followed: too late': [judge.judgeFollowed(having(nothing, at(0), at(11)), 1, range(0, 10), 9), 'failed at 0'],
  'followed: it waits for the last': [judge.judgeFollowed(having(seen(29), at(0, 20), at(5)), 2, range(0, 10), 9), 'waits until 30 or 4'],
  'followed: in vain': [judge.judgeFollowed(having(seen(30), at(0, 20), at(5)), 2, range(0, 10), 9), 'failed at 1'],
  'followed: later entries are left out': [judge.judgeFollowed(having(all, at(0, 20), at(5)), 1, range(0, 10), 9), 'passed'],
  'followed: an empty effect': [judge.judgeFollowed(having(all, at(0), []), 1, range(0, 10), 9), 'unknown at 0'],
  'followed: with no max it may yet come': [judge.judgeFollowed(having(all, at(5), at(1)), 1, range(0, Infinity), 9), 'unknown at 0'],
  'sequence: the first values': [judge.judgeSequence(having(nothing, at(1, 2, 3)), 2, (index) => index < 2, 9), 'passed'],
  'sequence: a wrong one ends it early': [judge.judgeSequence(having(nothing, at(1)), 2, () => false, 9), 'failed at 0'],
  'sequence: too few': [judge.judgeSequence(having(all, at(1, 10)), 2, () => true, 9), 'failed'],
  'sequence: empty': [judge.judgeSequence(having(all, []), 2, () => true, 9), 'unknown'],
  'settled: from the start': [judge.judgeSettled(having(seen(5), []), busyAt(), 0, 5), 'passed'],
  'settled: it waits out the span': [judge.judgeSettled(having(seen(7), at(3)), busyAt(), 9, 5), 'waits until 8 or Infinity'],
  'settled: the span may begin at max': [judge.judgeSettled(having(all, at(4, 9)), busyAt(), 9, 5), 'passed'],
  'settled: but no later': [judge.judgeSettled(having(all, at(5, 10)), busyAt(), 9, 5), 'failed at 1'],
  'settled: what follows the span does not matter': [judge.judgeSettled(having(nothing, at(1, 7, 11)), busyAt(), 9, 5), 'passed'],
  'settled: a long request is not quiet': [judge.judgeSettled(having(all, at(1, 20)), busyAt(0), 9, 5), 'failed at 1'],
  'settled: nor one from before the start': [judge.judgeSettled(having(seen(8), at(-1)), busyAt(0), 9, 5), 'waits until 9 or 2'],
  'settled: an empty recording': [judge.judgeRecordingSettled(having(all, []), 9, 5), 'unknown'],
};

test('each row has its result', () => {
  const found = Object.entries(rows).map(([title, [verdict]]) => [title, brief(verdict)]);
  expect(Object.fromEntries(found)).toEqual(
    Object.fromEntries(Object.entries(rows).map(([title, [, wanted]]) => [title, wanted])),
  );
});

test('a gap in which the clock stood still tells of its real time', () => {
  const [cause, entry] = [
    { at: 5, sequence: 1, realTo: 0 },
    { at: 5, sequence: 2, realTo: 900 },
  ];
  expect(judge.judgeAfter(having(all, [entry], [cause]), range(0, 200), 9)).toMatchObject({
    realGap: { ms: 900, max: 200 },
  });
  expect(judge.judgeAfter(having(all, [{ ...entry, at: 6 }], [cause]), range(0, 200), 9)).toMatchObject({
    realGap: undefined,
  });
});

test.describe('on random lists', () => {
  const small = fc.nat(12);
  const scene = fc.record({
    events: fc.array(fc.tuple(small, fc.boolean()), { maxLength: 12 }),
    n: fc.integer({ min: 1, max: 3 }),
    min: small,
    width: small,
    within: fc.nat(60),
  });

  /** Each rule as the manual words it, over whole lists, and the call that should agree with it. */
  const rules = {
    times: {
      holds: ({ a, n, within }) => a.filter((entry) => entry.at <= within).length === n,
      judge: ({ a, n, within }, watching) => judge.judgeTimes(having(watching, a), n, within),
    },
    rate: {
      holds: ({ a, n, min, within }) => {
        const early = a.filter((entry) => entry.at <= within);
        return (
          early.length > 0 &&
          early.every(({ at: from }) => early.filter(({ at: to }) => from <= to && to <= from + min).length <= n)
        );
      },
      judge: ({ a, n, min, within }, watching) => judge.judgeRate(having(watching, a), n, min + 1, within),
    },
    gaps: {
      holds: ({ a, n, min, max, within }) =>
        a.length > n &&
        a[0].at <= within &&
        a.slice(1, n + 1).every((entry, i) => entry.at - a[i].at >= min && entry.at - a[i].at <= max),
      judge: ({ a, n, min, max, within }, watching) =>
        judge.judgeGaps(having(watching, a), Array(n).fill({ min, max }), within),
    },
    followed: {
      holds: ({ a, b, min, max, within }) =>
        a[0]?.at <= within &&
        b.some((effect) => effect.sequence > a[0].sequence && effect.at - a[0].at >= min && effect.at - a[0].at <= max),
      judge: ({ a, b, min, max, within }, watching) =>
        judge.judgeFollowed(having(watching, a, b), 1, { min, max }, within),
      usesBoth: true,
    },
    settled: {
      holds: ({ a, min, within }) =>
        [0, ...a.map((entry) => entry.at)].some(
          (from) => from <= within && !a.some(({ at: time }) => from < time && time <= from + min + 1),
        ),
      judge: ({ a, min, within }, watching) => judge.judgeSettled(having(watching, a), () => false, within, min + 1),
    },
  };

  function listsOf({ events, min, width, ...rest }) {
    let time = 0;
    const entries = events.map(([gap, isFirst], index) => ({ at: (time += gap), sequence: index, realTo: 0, isFirst }));
    return {
      ...rest,
      min,
      max: min + width,
      a: entries.filter((e) => e.isFirst),
      b: entries.filter((e) => !e.isFirst),
    };
  }

  for (const [name, rule] of Object.entries(rules)) {
    test(`${name}: judging as time goes by ends, and agrees with the rule`, () => {
      const outcomes = new Set();
      const property = fc.property(scene, (drawn) => {
        const whole = listsOf(drawn);
        const counted = ('usesBoth' in rule ? [...whole.a, ...whole.b] : whole.a)
          .map((entry) => entry.at)
          .sort((x, y) => x - y);
        let [now, seenUntil] = [0, -Infinity];
        for (let rounds = 0; rounds < 50; rounds++) {
          const soFar = (list) => list.filter((entry) => entry.at <= now);
          const verdict = rule.judge({ ...whole, a: soFar(whole.a), b: soFar(whole.b) }, seen(seenUntil));
          if (verdict.state !== 'waiting') {
            outcomes.add(verdict.state);
            return (verdict.state === 'passed') === rule.holds(whole);
          }
          const wakesAt = counted[verdict.orEntries - 1] ?? Infinity;
          now = Math.max(now, Math.min(wakesAt, verdict.until));
          if (wakesAt > verdict.until) seenUntil = verdict.until;
        }
        return false;
      });
      fc.assert(property, { seed: 1, numRuns: 2000 });
      expect([outcomes.has('passed'), outcomes.has('failed')]).toEqual([true, true]);
    });
  }

  test('after: it agrees with the rule', () => {
    const property = fc.property(scene, (drawn) => {
      const { a, b, min, max } = listsOf(drawn);
      const gaps = a.map((entry) => entry.at - (b.findLast((cause) => cause.sequence < entry.sequence)?.at ?? NaN));
      const holds = a.length > 0 && gaps.every((gap) => min <= gap && gap <= max);
      return (judge.judgeAfter(having(all, a, b), { min, max }, 0).state === 'passed') === holds;
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});
