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
  'times: exact': [judge.judgeTimes(at(1, 2), 2, 10, all), 'passed'],
  'times: none is a number too': [judge.judgeTimes([], 0, 10, all), 'passed'],
  'times: too few': [judge.judgeTimes(at(1), 2, 10, all), 'failed'],
  'times: one too many ends it early': [judge.judgeTimes(at(1, 2, 3), 2, 10, nothing), 'failed at 2'],
  'times: enough is not the end': [judge.judgeTimes(at(1, 2), 2, 10, seen(9)), 'waits until 10 or 3'],
  'times: the end is included': [judge.judgeTimes(at(10), 0, 10, all), 'failed at 0'],
  'times: what is later is not': [judge.judgeTimes(at(11), 0, 10, all), 'passed'],
  'times: an action keeps the window open': [judge.judgeTimes(at(16), 0, 10, seen(16, { openUntil: 16 })), 'failed at 0'],
  'times: slack helps one that is late': [judge.judgeTimes(at(14), 1, 10, seen(14, { slack: 5 })), 'passed'],
  'times: and is waited for': [judge.judgeTimes([], 1, 10, seen(10, { slack: 5 })), 'waits until 15 or 1'],
  'rate: a span of just per': [judge.judgeRate(at(0, 1, 10, 11), 2, 10, 20, all), 'passed'],
  'rate: a shorter one, across any boundary': [judge.judgeRate(at(0, 9, 11, 12), 2, 10, 20, nothing), 'failed at 3'],
  'rate: it watches on': [judge.judgeRate(at(0), 1, 10, 20, nothing), 'waits until 20 or 2'],
  'rate: empty': [judge.judgeRate([], 1, 10, 20, all), 'unknown'],
  'gaps: later entries do not matter': [judge.judgeGaps(at(5, 15, 35, 36), [range(10), range(20)], 9, nothing), 'passed'],
  'gaps: early': [judge.judgeGaps(at(0, 9), [range(10, 20)], 9, nothing), 'failed at 1'],
  'gaps: late': [judge.judgeGaps(at(0, 21), [range(10, 20)], 9, nothing), 'failed at 1'],
  'gaps: slack is for late only': [judge.judgeGaps(at(0, 21, 30), [range(10, 20), range(10)], 9, seen(0, { slack: 5 })), 'failed at 2'],
  'gaps: it waits from the entry before': [judge.judgeGaps(at(7), [range(10, 20)], 9, seen(9)), 'waits until 27 or 2'],
  'gaps: missing': [judge.judgeGaps(at(7), [range(10, 20)], 9, seen(27)), 'failed'],
  'gaps: it waits for a first': [judge.judgeGaps([], [range(1)], 9, nothing), 'waits until 9 or 1'],
  'gaps: empty': [judge.judgeGaps([], [range(1)], 9, all), 'unknown'],
  'after: the latest cause counts': [judge.judgeAfter(at(40), at(0, 10, 50), range(30), 9, all), 'passed'],
  'after: each entry counts': [judge.judgeAfter(at(30, 70), at(0, 50), range(30), 9, all), 'failed at 1'],
  'after: no cause before it': [judge.judgeAfter(at(5), at(5), range(0, 9), 9, all), 'failed at 0'],
  'after: one task is no gap': [judge.judgeAfter(together, structuredClone(together), range(0), 9, all), 'passed'],
  'after: an entry is not its own cause': [judge.judgeAfter(same, same, range(0, 999), 9, all), 'failed at 0'],
  'after: an empty cause': [judge.judgeAfter(at(5), [], range(0, 9), 9, all), 'unknown'],
  'after: causes do not wake it': [judge.judgeAfter([], at(1, 2), range(0, 9), 9, nothing), 'waits until 9 or 3'],
  'followed: two may share an effect': [judge.judgeFollowed(at(0, 5), 2, at(10), range(0, 10), 9, nothing), 'passed'],
  'followed: one that is too early is passed over': [judge.judgeFollowed(at(0), 1, at(1, 10), range(5, 10), 9, all), 'passed'],
  'followed: too late': [judge.judgeFollowed(at(0), 1, at(11), range(0, 10), 9, nothing), 'failed at 0'],
  'followed: it waits for the last': [judge.judgeFollowed(at(0, 20), 2, at(5), range(0, 10), 9, seen(29)), 'waits until 30 or 4'],
  'followed: in vain': [judge.judgeFollowed(at(0, 20), 2, at(5), range(0, 10), 9, seen(30)), 'failed at 1'],
  'followed: later entries are left out': [judge.judgeFollowed(at(0, 20), 1, at(5), range(0, 10), 9, all), 'passed'],
  'followed: an empty effect': [judge.judgeFollowed(at(0), 1, [], range(0, 10), 9, all), 'unknown at 0'],
  'followed: with no max it may yet come': [judge.judgeFollowed(at(5), 1, at(1), range(0, Infinity), 9, all), 'unknown at 0'],
  'sequence: the first values': [judge.judgeSequence(at(1, 2, 3), 2, (index) => index < 2, 9, nothing), 'passed'],
  'sequence: a wrong one ends it early': [judge.judgeSequence(at(1), 2, () => false, 9, nothing), 'failed at 0'],
  'sequence: too few': [judge.judgeSequence(at(1, 10), 2, () => true, 9, all), 'failed'],
  'sequence: empty': [judge.judgeSequence([], 2, () => true, 9, all), 'unknown'],
  'settled: from the start': [judge.judgeSettled([], busyAt(), 0, 5, seen(5)), 'passed'],
  'settled: it waits out the span': [judge.judgeSettled(at(3), busyAt(), 9, 5, seen(7)), 'waits until 8 or Infinity'],
  'settled: the span may begin at max': [judge.judgeSettled(at(4, 9), busyAt(), 9, 5, all), 'passed'],
  'settled: but no later': [judge.judgeSettled(at(5, 10), busyAt(), 9, 5, all), 'failed at 1'],
  'settled: what follows the span does not matter': [judge.judgeSettled(at(1, 7, 11), busyAt(), 9, 5, nothing), 'passed'],
  'settled: a long request is not quiet': [judge.judgeSettled(at(1, 20), busyAt(0), 9, 5, all), 'failed at 1'],
  'settled: nor one from before the start': [judge.judgeSettled(at(-1), busyAt(0), 9, 5, seen(8)), 'waits until 9 or 2'],
  'settled: an empty recording': [judge.judgeRecordingSettled([], 9, 5, all), 'unknown'],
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
  expect(judge.judgeAfter([entry], [cause], range(0, 200), 9, all)).toMatchObject({ realGap: { ms: 900, max: 200 } });
  expect(judge.judgeAfter([{ ...entry, at: 6 }], [cause], range(0, 200), 9, all)).toMatchObject({ realGap: undefined });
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
      judge: ({ a, n, within }, watching) => judge.judgeTimes(a, n, within, watching),
    },
    rate: {
      holds: ({ a, n, min, within }) => {
        const early = a.filter((entry) => entry.at <= within);
        return (
          early.length > 0 &&
          early.every(({ at: from }) => early.filter(({ at: to }) => from <= to && to <= from + min).length <= n)
        );
      },
      judge: ({ a, n, min, within }, watching) => judge.judgeRate(a, n, min + 1, within, watching),
    },
    gaps: {
      holds: ({ a, n, min, max, within }) =>
        a.length > n &&
        a[0].at <= within &&
        a.slice(1, n + 1).every((entry, i) => entry.at - a[i].at >= min && entry.at - a[i].at <= max),
      judge: ({ a, n, min, max, within }, watching) =>
        judge.judgeGaps(a, Array(n).fill({ min, max }), within, watching),
    },
    followed: {
      holds: ({ a, b, min, max, within }) =>
        a[0]?.at <= within &&
        b.some((effect) => effect.sequence > a[0].sequence && effect.at - a[0].at >= min && effect.at - a[0].at <= max),
      judge: ({ a, b, min, max, within }, watching) => judge.judgeFollowed(a, 1, b, { min, max }, within, watching),
      usesBoth: true,
    },
    settled: {
      holds: ({ a, min, within }) =>
        [0, ...a.map((entry) => entry.at)].some(
          (from) => from <= within && !a.some(({ at: time }) => from < time && time <= from + min + 1),
        ),
      judge: ({ a, min, within }, watching) => judge.judgeSettled(a, () => false, within, min + 1, watching),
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
      return (judge.judgeAfter(a, b, { min, max }, 0, all).state === 'passed') === holds;
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});
