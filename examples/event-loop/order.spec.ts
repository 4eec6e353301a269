// The order of Node's queues. Order matchers go by sequence, so these pass on either clock.
import { EventEmitter } from 'node:events';
import { stat } from 'node:fs';
import { expect, test } from 'playwright-timers';

test('from an I/O callback: tick, promise job, immediate, timeout', async ({ timeline }) => {
  const [tick, job, immediate, timeout] = ['tick', 'job', 'immediate', 'timeout'].map((name) => timeline.probe(name));
  stat('.', () => {
    setTimeout(timeout, 0);
    setImmediate(immediate);
    queueMicrotask(job);
    process.nextTick(tick);
  });
  await expect([tick, job, immediate, timeout]).toRunInOrder();
});

// A zero timeout is one of 1 ms, and wins if that has passed when the loop gets to it. So assert only that both run.
// On the fake clock the immediate always wins, which proves nothing about real time.
test('outside I/O, an immediate and a zero timeout have no order', async ({ timeline, setTimeout, setImmediate }) => {
  await Promise.all([timeline.track('timeout', setTimeout(0)), timeline.track('immediate', setImmediate())]);
  const names = timeline.entries().map(({ name }) => name);
  expect(names.sort()).toEqual(['immediate', 'timeout']);
});

test('after an await, the job queue is already draining, so jobs beat ticks', async ({ timeline }) => {
  const [tick, job] = [timeline.probe('tick'), timeline.probe('job')];
  await Promise.resolve();
  process.nextTick(tick);
  queueMicrotask(job);
  await expect(job).toRunBefore(tick);
});

test('an event from a constructor is lost, unless it waits for the next tick', async ({ timeline }) => {
  class Connection extends EventEmitter {
    constructor() {
      super();
      this.emit('early');
      process.nextTick(() => this.emit('ready'));
    }
  }
  const ready = timeline.probe('ready');
  new Connection().on('early', timeline.probe('early')).on('ready', ready);
  await expect(timeline.mark('listening')).toRunBefore(ready);
  expect(timeline.entries().map(({ name }) => name)).toEqual(['listening', 'ready']);
});

test('a cache hit calls back before the call returns, and a miss after', async ({ timeline }) => {
  const cache = new Set<string>();
  function load(key: string, callback: () => void) {
    if (cache.has(key)) return callback();
    cache.add(key);
    setImmediate(callback);
  }
  const [miss, hit] = [timeline.probe('miss'), timeline.probe('hit')];
  load('key', miss);
  await expect(timeline.mark('returned from the miss')).toRunBefore(miss);
  load('key', hit);
  await expect(hit).toRunBefore(timeline.mark('returned from the hit'));
});

test('ticks that queue ticks starve the loop, and immediates do not', async ({ timeline }) => {
  const work = (defer: (next: () => void) => void) => async () => {
    for (const end = performance.now() + 100; performance.now() < end;) await new Promise<void>(defer);
  };
  await expect(work((next) => process.nextTick(next))).not.toBlockAtMost(50);

  const immediate = timeline.probe('immediate');
  setImmediate(immediate);
  await expect(immediate).toRunBefore(work(setImmediate));
});
