// The entry point of the recording script, which runs once in each document where a test records something.
import { type SelectorEngines, selectorEngines } from '../../playwright/selector-engines-in-page';
import { activitySensor } from './activity-sensor';
import { ChangeDetector, type ChangeListener } from './changes';
import { Cleanups } from './cleanups';
import { inputSensor } from './input-sensor';
import { locatorSensor } from './locator-sensor';
import { networkSensor } from './network-sensor';
import { type Query, type QueryArrival, type RecordingScript, SELECTORS_NAME, SCRIPT_NAME } from './protocol';
import { agent, real, receipt, reporter, stampNow } from './reporter';
import type { CheckCause, Sensor, SensorHost } from './sensor';

const queries = new Map<number, { readonly cleanups: Cleanups; sensor: Sensor }>();
let changes: ChangeDetector | undefined;
let engines: SelectorEngines | undefined;
let isChecking = false;
let isLeaving = false;
let reportedTimerAt: number | undefined;

/** Runs a sensor's code. An error ends the sensor's query, and never reaches the page. */
function guarded(id: number, work: () => void): void {
  try {
    work();
  } catch (error) {
    reporter.add(id, { type: 'error', message: error instanceof Error ? error.message : String(error) });
    queries.get(id)!.sensor = {};
  }
}

function forEachSensor(work: (sensor: Sensor) => void): void {
  for (const [id, { sensor }] of queries) guarded(id, () => work(sensor));
}

/** The fake clock cannot fire the timers of a document that is navigating, so Node must know when the next is due. */
function reportLeaving(): void {
  const nextTimerAt = agent()?.nextTimerAt ?? Infinity;
  if (!isLeaving || nextTimerAt === reportedTimerAt) return;
  reportedTimerAt = nextTimerAt;
  for (const id of queries.keys()) reporter.add(id, { type: 'leaving', nextTimerAt });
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

const changeListener: ChangeListener = {
  check,
  onMutations(records) {
    engines?.forgetChanged(records);
    forEachSensor((sensor) => sensor.onMutations?.(records));
  },
  onRoot(root) {
    engines?.forgetAll();
    forEachSensor((sensor) => sensor.onRoot?.(root));
  },
  onMissed: () => queries.forEach((_, id) => reporter.add(id, { type: 'missed' })),
  onNewContent: () => queries.forEach(({ cleanups }) => cleanups.listenAgain()),
};

function sensorFor(query: Query, host: SensorHost): Sensor {
  if (query.kind === 'locator') return locatorSensor(query, (engines ??= selectorEngines(SELECTORS_NAME)), host);
  return { network: networkSensor, activity: activitySensor, inputs: inputSensor }[query.kind](host);
}

function hostFor(id: number, arrival: QueryArrival, cleanups: Cleanups): SensorHost {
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

const recordingScript: RecordingScript = {
  add(id, query, arrival) {
    if (queries.has(id)) return receipt(id);
    if (query.kind === 'locator' && !(Symbol.for(SELECTORS_NAME) in globalThis)) return receipt(id, true);
    // Report earlier changes now, so that they do not become entries of the new query.
    check();
    const entry = { cleanups: new Cleanups(), sensor: {} as Sensor };
    queries.set(id, entry);
    reporter.add(id, { type: 'document', isTop: window === parent });
    if (arrival === 'late' && document.scripts.length > 0) reporter.add(id, { type: 'missed' });
    entry.cleanups.listen(window, 'beforeunload', () => {
      [isLeaving, reportedTimerAt] = [true, undefined];
      check();
      // The task that has begun the navigation may still set a timer.
      real.setTimeout(check);
    });
    guarded(id, () => (entry.sensor = sensorFor(query, hostFor(id, arrival, entry.cleanups))));
    if (changes) for (const root of changes.roots()) entry.sensor.onRoot?.(root);
    else if (entry.sensor.check) changes = new ChangeDetector(changeListener);
    check();
    return receipt(id);
  },

  collect(id, isFinal) {
    if (!queries.has(id)) return undefined;
    check(isFinal ? 'final' : 'asked');
    return Promise.resolve(queries.get(id)!.sensor.finish?.()).then(() => receipt(id));
  },

  remove(id) {
    queries.get(id)?.cleanups.run();
    queries.delete(id);
    if ([...queries.values()].some(({ sensor }) => 'check' in sensor)) return;
    changes?.cleanups.run();
    changes = undefined;
  },

  check() {
    if (changes || isLeaving) check();
    return reporter.takeHasSent();
  },

  registerChild(id, child, frame) {
    check();
    if (queries.has(id)) guarded(id, () => queries.get(id)!.sensor.registerChild?.(child, frame));
  },
};

Object.defineProperty(globalThis, Symbol.for(SCRIPT_NAME), { value: recordingScript, configurable: true });
