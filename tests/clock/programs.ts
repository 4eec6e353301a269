// Small programs with the transcript that real Node gives. `u` is the unit of delay. None depends on how late a real
// timer is: whatever must come after a timer is chained to it.
import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import { stat } from 'node:fs/promises';
import timers from 'node:timers';
import { scheduler, setImmediate as turn, setInterval as every, setTimeout as wait } from 'node:timers/promises';
import { promisify } from 'node:util';
import { sleep } from '../support/helpers';

async function codeOf(action) {
  try {
    await action();
    return 'none';
  } catch (error) {
    return error.code;
  }
}

export const programs: Record<string, [string, (log, u) => Promise<unknown>]> = {
  'equal delays fire in the order set, with their arguments': [
    'a1 b2',
    async (log, u) => {
      setTimeout((x, y) => log(x + y), u, 'a', 1);
      timers.setTimeout((x, y) => log(x + y), u, 'b', 2);
      await sleep(u);
    },
  ],
  'ticks, then jobs, drain between two timers': [
    'first tick job late-tick second',
    async (log, u) => {
      setTimeout(() => {
        queueMicrotask(() => (log('job'), process.nextTick(log, 'late-tick')));
        process.nextTick(log, 'tick');
        log('first');
      }, u);
      setTimeout(log, u, 'second');
      await sleep(u);
    },
  ],
  'an immediate set after I/O beats a zero timeout': [
    'immediate timeout',
    async (log, u) => {
      await stat(__filename);
      setTimeout(log, 0, 'timeout');
      setImmediate(log, 'immediate');
      await sleep(u);
    },
  ],
  'a nested immediate waits for the next turn': [
    'a tick b nested',
    async (log) => {
      setImmediate(() => (log('a'), setImmediate(log, 'nested'), process.nextTick(log, 'tick')));
      setImmediate(log, 'b');
      await turn();
      await turn();
    },
  ],
  'an endless chain of immediates does not starve a timer': [
    'fired',
    async (log, u) => {
      let handle = setImmediate(function again() {
        handle = setImmediate(again);
      });
      log(await sleep(u, 'fired'));
      clearImmediate(handle);
    },
  ],
  'odd delays mean 1 ms, and a string is a number': [
    '1 0 -5 NaN undefined null 1.9 1',
    async (log, u) => {
      for (const delay of [1, 0, -5, NaN, undefined, null, 1.9, '1']) setTimeout(log, delay as any, delay);
      await sleep(u);
    },
  ],
  'bad arguments give the errors of Node': [
    'ERR_INVALID_ARG_TYPE '.repeat(8) + 'ERR_OUT_OF_RANGE',
    async (log, u) => {
      const bad: any = 'text';
      log(await codeOf(() => setTimeout(bad, u)));
      log(await codeOf(() => setInterval(bad, u)));
      log(await codeOf(() => setImmediate(bad)));
      log(await codeOf(() => wait(bad)));
      log(await codeOf(() => wait(u, 0, bad)));
      log(await codeOf(() => wait(u, 0, { signal: bad })));
      log(await codeOf(() => turn(0, { ref: bad })));
      log(await codeOf(() => every(u, 0, bad).next()));
      log(await codeOf(() => AbortSignal.timeout(-1)));
    },
  ],
  'this is the handle, and its methods chain': [
    'Timeout false true true',
    async (log, u) => {
      const handle = setTimeout(function (this: unknown) {
        log(this === handle);
      }, u);
      log(handle.constructor.name);
      log(handle.unref().hasRef());
      log(handle.ref().hasRef());
      await sleep(u);
    },
  ],
  'every way to cancel': [
    'kept',
    async (log, u) => {
      setTimeout(log, u, 'close').close();
      setTimeout(log, u, 'dispose')[Symbol.dispose]();
      clearTimeout(+setTimeout(log, u, 'number'));
      clearTimeout(String(setTimeout(log, u, 'string')));
      clearTimeout(setInterval(log, u, 'crossed'));
      clearImmediate(setImmediate(log, 'immediate'));
      for (const nothing of [undefined, null, 0, {}]) clearTimeout(nothing as any);
      log(await sleep(u, 'kept'));
    },
  ],
  'refresh goes to the back, revives a fired timer, and not a cleared one': [
    'b a a',
    async (log, u) => {
      const a = setTimeout(log, u, 'a');
      setTimeout(log, u, 'b');
      a.refresh();
      await sleep(u);
      a.refresh();
      await sleep(u);
      clearTimeout(a);
      a.refresh();
      await sleep(u);
    },
  ],
  'an interval can clear itself': [
    '1 2 3',
    async (log, u) => {
      let count = 0;
      await new Promise((resolve) => {
        const handle = setInterval(() => (log(++count), count === 3 && resolve(clearInterval(handle))), u);
      });
      await sleep(2 * u);
    },
  ],
  'the promise forms, by every name': [
    'a b c yield wait',
    async (log, u) => {
      log(await wait(u, 'a'));
      log(await promisify(setTimeout)(u, 'b'));
      log(await promisify(setImmediate)('c'));
      await scheduler.yield().then(() => log('yield'));
      await scheduler.wait(u).then(() => log('wait'));
    },
  ],
  'an abort rejects, and leaves no listener': [
    '0 AbortError ABORT_ERR why 0 ABORT_ERR ABORT_ERR',
    async (log, u) => {
      const controller = new AbortController();
      const { signal } = controller;
      await wait(u, 0, { signal });
      log(getEventListeners(signal, 'abort').length);
      const ticks = codeOf(() => every(1000 * u, 0, { signal }).next());
      setTimeout(() => controller.abort('why'), u);
      await wait(1000 * u, 0, { signal }).catch((error) => log(`${error.name} ${error.code} ${error.cause}`));
      await ticks;
      log(getEventListeners(signal, 'abort').length);
      log(await ticks);
      log(await codeOf(() => turn(0, { signal })));
    },
  ],
  'an interval iterator is lazy, and keeps what its reader missed': [
    'turn tick tick turn',
    async (log, u) => {
      const ticks = every(u, 'tick');
      const read = async () => {
        const next = ticks.next().then(({ value }) => log(value));
        await turn().then(() => log('turn'));
        await next;
      };
      await sleep(2 * u);
      await read();
      await sleep(2 * u);
      await read();
      await ticks.return!();
    },
  ],
  'AbortSignal.timeout': [
    'false TimeoutError',
    async (log, u) => {
      const signal = AbortSignal.timeout(u);
      log(signal.aborted);
      await sleep(u);
      log(signal.reason.name);
    },
  ],
  'async context reaches callbacks': [
    'immediate timeout interval undefined',
    async (log, u) => {
      const storage = new AsyncLocalStorage();
      const read = () => log(storage.getStore());
      await turn();
      storage.run('immediate', () => setImmediate(read));
      await turn();
      storage.run('timeout', () => setTimeout(read, u));
      const interval = storage.run('interval', () => setInterval(() => (read(), interval.close()), u));
      await sleep(u);
      read();
    },
  ],
  'dates are dates': [
    'true true true true 7 string',
    async (log) => {
      class Deadline extends Date {}
      log(new Date() instanceof Date);
      log(structuredClone(new Date()) instanceof Date);
      log(new Date().constructor === Date);
      log(new Deadline() instanceof Deadline);
      log(new Date(7).getTime());
      log(typeof Date());
    },
  ],
};
