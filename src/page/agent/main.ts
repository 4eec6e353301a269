// The entry of the bundle. It puts this document or worker on the clock.
import { APIS } from './apis';
import { explainStreamFailure } from './apis/event-source';
import { clock } from './clock';
import { AGENT, setup } from './environment';
import { handOver } from './hand-over';
import { latency } from './latency';
import { emit } from './moments';
import { patch, removeAll, standIns } from './patches';
import type { Agent, Reading } from './protocol';
import { runner } from './run';
import { timers } from './timers';

let hasMetNode = false;
let lastRun: Promise<unknown> | undefined;

/** A new document may have been told an older time than Node's. Its timers move along with its start. */
function startAt(now: number): void {
  if (hasMetNode) return;
  const shift = Math.max(0, now - clock.now);
  for (const timer of timers.all()) timer.due += shift;
  clock.origin += shift;
  clock.nodeNow = clock.now += shift;
}

/** Keeps the newer date, which may have overtaken this reading. */
function take(reading: Reading): void {
  const { epochOffset, fixedDate, runsFreely, dateVersion } = clock.reading;
  clock.reading =
    reading.dateVersion < dateVersion ? { ...reading, epochOffset, fixedDate, runsFreely, dateVersion } : reading;
}

function meet(reading: Reading, since = reading.now): void {
  startAt(since);
  hasMetNode = true;
  take(reading);
  clock.nodeNow = Math.max(reading.now, clock.slippedTo);
  emit('meeting');
}

const agent: Agent = {
  clockId: setup.clockId,
  standIns,
  get now() {
    return clock.now;
  },
  start(reading) {
    take(reading);
    clock.firstOffset = clock.reading.epochOffset;
    startAt(reading.now);
  },
  tell(reading) {
    if (runner.isRunning) return take({ ...reading, notice: undefined, animations: clock.reading.animations });
    meet(reading);
    const nextDue = timers.next()?.due ?? Infinity;
    clock.moveTo(reading.notice === 'jump' ? reading.now : Math.min(reading.now, nextDue));
    // An earlier notice may have moved the time already.
    if (nextDue <= clock.now) emit('due');
  },
  run(request) {
    // Node stops waiting for a run when a navigation begins, and may ask again if that comes to nothing.
    const start = (): ReturnType<Agent['run']> => {
      meet(request, request.settlesAt);
      return runner.run(request);
    };
    return (lastRun = lastRun ? lastRun.then(start, start) : start());
  },
  inspect: () => ({ ...timers.report(), requests: latency.report() }),
  explainStreamFailure,
  remove: removeAll,
};

for (const api of APIS) api();
patch(globalThis, AGENT, agent);
startAt(handOver());
