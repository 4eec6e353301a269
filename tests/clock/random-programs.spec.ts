import fc from 'fast-check';
import { expect, onFakeClock, test } from '../support/test';

// A program is a tree of actions. Each scheduled action logs itself, then performs its children.
const { actions } = fc.letrec<any>((tie) => ({
  actions: fc.array(tie('action'), { maxLength: 4 }),
  action: fc.oneof(
    { maxDepth: 4, depthSize: 'large' },
    fc.record({ type: fc.constantFrom('clear', 'refresh'), target: fc.nat(8) }),
    fc.record({ type: fc.constantFrom('timeout', 'timeout', 'interval'), delay: fc.nat(6), children: tie('actions') }),
    fc.record({ type: fc.constantFrom('tick', 'job', 'immediate'), children: tie('actions') }),
  ),
}));

const END = 40;
const MOST_CALLBACKS = 400;

function start(program, loop) {
  const log: string[] = [];
  const timers: any[] = [];
  let lastId = 0;
  const perform = (list) => {
    for (const { type, target, delay, children } of list) {
      if (type === 'clear' || type === 'refresh') {
        if (timers[target]) loop[type](timers[target]);
        continue;
      }
      const id = ++lastId;
      const callback = () => log.push(`${type} ${id} at ${loop.now()}`) < MOST_CALLBACKS && perform(children);
      const handle = loop[type](callback, delay);
      if (delay !== undefined) timers.push(handle);
    }
  };
  loop.immediate(() => perform(program));
  return { log, timers };
}

/** Node's event loop as its documentation has it, with nothing shared with the clock. */
function oracle(program) {
  const [ticks, jobs, immediates]: any[][] = [[], [], []];
  let pending: any[] = [];
  let now = 0;
  const disarm = (timer) => (pending = pending.filter((other) => other !== timer));
  const arm = (timer) => (disarm(timer).push(Object.assign(timer, { due: now + Math.max(1, timer.delay) })), timer);
  const drain = () => {
    while (ticks.length + jobs.length > 0) {
      while (ticks.length > 0) ticks.shift()();
      while (jobs.length > 0) jobs.shift()();
    }
  };
  const { log } = start(program, {
    now: () => now,
    timeout: (callback, delay) => arm({ callback, delay }),
    interval: (callback, delay) => arm({ callback, delay, repeats: true }),
    clear: (timer) => ((timer.cleared = true), disarm(timer)),
    refresh: (timer) => timer.cleared || arm(timer),
    tick: (callback) => ticks.push(callback),
    job: (callback) => jobs.push(callback),
    immediate: (callback) => immediates.push(callback),
  });
  for (; now <= END; now++) {
    for (let timer; (timer = pending.find(({ due }) => due === now)); drain()) {
      disarm(timer);
      timer.callback();
      if (timer.repeats && !timer.cleared) arm(timer);
    }
    for (; immediates.length > 0; drain()) immediates.shift()();
  }
  return log;
}

onFakeClock('random programs', { mode: 'manual' }, () => {
  test('run as on the oracle, however the advance is cut', { tag: '@ci' }, async ({ clock }) => {
    const cuts = fc.array(fc.nat(END), { maxLength: 6 });
    const property = fc.asyncProperty(actions, cuts, async (program, stops) => {
      const origin = clock.now();
      const { log, timers } = start(program, {
        now: () => Date.now() - origin,
        timeout: (callback, delay) => setTimeout(callback, delay),
        interval: (callback, delay) => setInterval(callback, delay),
        clear: (timer) => clearTimeout(timer),
        refresh: (timer) => timer.refresh(),
        tick: (callback) => process.nextTick(callback),
        job: (callback) => queueMicrotask(callback),
        immediate: (callback) => setImmediate(callback),
      });
      for (const stop of [...stops, END].sort((a, b) => a - b)) await clock.runTo(origin + stop);
      for (const timer of timers) clearTimeout(timer);
      expect(log).toEqual(oracle(program));
    });
    await fc.assert(property, { seed: 20261221, numRuns: 300 });
  });
});
