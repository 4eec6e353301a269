import { expect, test } from '@playwright/test';
import fc from 'fast-check';
import { NO_HISTORY, remember } from '../../dist/driver/stopped/state';
import { decide } from '../../dist/driver/stopped/rule';
import { absence, advance, matcher, node, page, state, wait, work } from './states';
import { deepFreeze } from './tables';

const ms = (max) => fc.integer({ min: 1, max });
const worlds = fc.record({
  mode: fc.constantFrom('auto', 'manual', 'flow', 'real'),
  end: ms(60_000),
  others: fc.array(fc.tuple(fc.constantFrom(advance, matcher, wait), ms(90_000)), { maxLength: 2 }),
  participants: fc.array(
    fc.record({
      make: fc.constantFrom(node, page),
      timers: fc.array(ms(90_000), { maxLength: 4 }),
      work: fc.array(
        fc.record({
          state: fc.constantFrom('busy', 'unknown', 'waiting for the clock'),
          lastsMs: fc.oneof(ms(20_000), fc.constant(Infinity)),
          longestMs: fc.option(ms(10_000), { nil: undefined }),
          isBrief: fc.boolean(),
        }),
        { maxLength: 2 },
      ),
    }),
    { minLength: 1, maxLength: 3 },
  ),
});

/** Does what the rule says until the absence has its result. Real time passes only while the rule waits. */
function play({ mode, end, others, participants }) {
  let [now, realNow, history] = [0, 0, NO_HISTORY];
  let goals = [absence(end), ...others.map(([make, limit]) => make(limit))];
  const timers = participants.map((each) => each.timers.toSorted((a, b) => a - b));
  const workOf = (index) =>
    participants[index].work
      .map((terms, n) => work({ ...terms, what: `${index}.${n}` }))
      .filter(({ lastsMs }) => realNow < lastsMs);
  const named = new Set();
  for (let steps = 0; steps < 10_000; steps++) {
    const statuses = participants.map(({ make }, index) => make(timers[index][0] ?? Infinity, { work: workOf(index) }));
    const given = state({ mode, now, realNow, history, goals, participants: statuses });
    const decision: any = decide(deepFreeze(given));
    history = remember(given, decision);
    for (const { what } of decision.unknownWork?.[0] ?? []) named.add(what);
    if (decision.action === 'wait') realNow += 250;
    if (decision.action === 'move') {
      if (!(decision.to > now) || timers.flat().some((due) => due < decision.to))
        throw new Error(`It went from ${now} to ${decision.to}.`);
      now = decision.to;
    }
    if (decision.run) timers[decision.run.participant] = timers[decision.run.participant].filter((due) => due > now);
    if (decision.action !== 'finish') continue;
    const inFlight = statuses.flatMap((each) => each.work).filter((each) => each.state !== 'waiting for the clock');
    if (decision.goals.includes(0)) return { now, unnamed: inFlight.filter(({ what }) => !named.has(what)) };
    goals = goals.filter((_, index) => !decision.goals.includes(index));
  }
  throw new Error('The absence never ended.');
}

test('time never goes back or past a timer, and no absence passes in silence beside unknown work', () => {
  const property = fc.property(worlds, (world) => {
    const { now, unnamed } = play(world);
    return now === world.end && unnamed.length === 0;
  });
  expect(fc.check(property, { seed: 2026, numRuns: 3000 })).toMatchObject({ failed: false, numRuns: 3000 });
});
