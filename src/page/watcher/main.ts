// The entry of the watcher's bundle, which runs once in each document that a test records something of.
import { type SelectorEngines, selectorEngines } from '../../playwright/selector-engines-in-page';
import { activitySensor } from './activity-sensor';
import { Changes } from './changes';
import { Cleanups } from './cleanups';
import { inputSensor } from './input-sensor';
import { locatorSensor } from './locator-sensor';
import { networkSensor } from './network-sensor';
import { type Arrival, type Query, type Receipt, SELECTORS_NAME, type Watcher, WATCHER_NAME } from './protocol';
import { agent, documentId, real, reporter, stampNow } from './reporter';
import type { CheckCause, Sensor, SensorHost } from './sensor';

const running = new Map<number, { readonly cleanups: Cleanups; sensor: Sensor }>();
let changes: Changes | undefined;
let engines: SelectorEngines | undefined;
let isChecking = false;
let isLeaving = false;
let leftWith: number | undefined;

/** An error ends its query, and never reaches the page. */
function guarded(id: number, work: () => void): void {
  try {
    work();
  } catch (error) {
    reporter.add(id, { type: 'error', message: error instanceof Error ? error.message : String(error) });
    running.get(id)!.sensor = {};
  }
}

function forEachSensor(work: (sensor: Sensor) => void): void {
  for (const [id, { sensor }] of running) guarded(id, () => work(sensor));
}

/** The fake clock cannot fire the timers of a document that is navigating, so Node must know when that matters. */
function reportLeaving(): void {
  const nextTimerAt = agent()?.nextTimerAt ?? Infinity;
  if (!isLeaving || nextTimerAt === leftWith) return;
  leftWith = nextTimerAt;
  for (const id of running.keys()) reporter.add(id, { type: 'leaving', nextTimerAt });
}

function check(cause: CheckCause = 'change'): void {
  if (isChecking) return;
  isChecking = true;
  const [stamp, start] = [stampNow(), real.now()];
  changes?.flush();
  forEachSensor((sensor) => sensor.check?.(cause));
  reportLeaving();
  isChecking = false;
  changes?.noteCheck(real.now() - start);
  reporter.send(stamp);
}

function checkChanges(): void {
  if (changes?.flush()) check();
}

function startChanges(): void {
  changes = new Changes({
    check,
    onMutations(records) {
      engines?.forgetChanged(records);
      forEachSensor((sensor) => sensor.onMutations?.(records));
    },
    onRoot(root) {
      engines?.forgetAll();
      forEachSensor((sensor) => sensor.onRoot?.(root));
    },
    onMissed: () => running.forEach((_, id) => reporter.add(id, { type: 'missed' })),
    onNewContent: () => running.forEach(({ cleanups }) => cleanups.listenAgain()),
  });
  changes.start();
}

function sensorFor(query: Query, host: SensorHost): Sensor {
  if (query.kind === 'locator') return locatorSensor(query, (engines ??= selectorEngines(SELECTORS_NAME)), host);
  return { network: networkSensor, activity: activitySensor, inputs: inputSensor }[query.kind](host);
}

function hostFor(id: number, arrival: Arrival, cleanups: Cleanups): SensorHost {
  return {
    id,
    arrival,
    cleanups,
    roots: () => changes?.roots() ?? [],
    add: (report) => reporter.add(id, report),
    checkChanges,
    send(report) {
      if (!cleanups.isActive) return;
      checkChanges();
      reporter.send();
      reporter.add(id, report);
      reporter.send();
    },
  };
}

function receipt(id: number, needsSelectors = false): string {
  const answer: Receipt = { document: documentId, real: stampNow().real, sent: reporter.sentFor(id), needsSelectors };
  return JSON.stringify(answer);
}

const watcher: Watcher = {
  add(id, query, arrival) {
    if (running.has(id)) return receipt(id);
    if (query.kind === 'locator' && !(Symbol.for(SELECTORS_NAME) in globalThis)) return receipt(id, true);
    // What happened before this query is no entry of it.
    check();
    const entry = { cleanups: new Cleanups(), sensor: {} as Sensor };
    running.set(id, entry);
    reporter.add(id, { type: 'document', isTop: window === parent });
    if (arrival === 'late' && document.scripts.length > 0) reporter.add(id, { type: 'missed' });
    entry.cleanups.listen(window, 'beforeunload', () => {
      [isLeaving, leftWith] = [true, undefined];
      check();
      // The task that has begun the navigation may still set a timer.
      real.setTimeout(check);
    });
    guarded(id, () => (entry.sensor = sensorFor(query, hostFor(id, arrival, entry.cleanups))));
    if (changes) for (const root of changes.roots()) entry.sensor.onRoot?.(root);
    else if (entry.sensor.check) startChanges();
    check();
    return receipt(id);
  },

  collect(id, isFinal) {
    if (!running.has(id)) return undefined;
    check(isFinal ? 'final' : 'asked');
    return Promise.resolve(running.get(id)!.sensor.finish?.()).then(() => receipt(id));
  },

  remove(id) {
    running.get(id)?.cleanups.run();
    running.delete(id);
    if ([...running.values()].some(({ sensor }) => 'check' in sensor)) return;
    changes?.stop();
    changes = undefined;
  },

  check() {
    if (changes || isLeaving) check();
    return reporter.takeNews();
  },

  adopt(id, child, frame) {
    check();
    if (running.has(id)) guarded(id, () => running.get(id)!.sensor.adopt?.(child, frame));
  },
};

Object.defineProperty(globalThis, Symbol.for(WATCHER_NAME), { value: watcher, configurable: true });
