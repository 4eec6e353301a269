import type { Agent, AgentGlobal, Reading, Setup } from './protocol';
import type { AgentParts, Core, Natives, Scope } from './types';

/** Puts this document or worker on the clock, unless it is already. */
export function installAgent(parts: AgentParts, setup: Setup): void {
  const home = globalThis as AgentGlobal;
  if (home.__playwrightTimers?.clockId === setup.clockId) return;
  home.__playwrightTimers?.remove();

  const real: Natives = {
    setTimeout: setTimeout.bind(globalThis) as Natives['setTimeout'],
    clearTimeout: clearTimeout.bind(globalThis),
    now: Performance.prototype.now.bind(performance),
    Date,
    ...('document' in globalThis && { requestAnimationFrame: requestAnimationFrame.bind(globalThis) }),
  };
  const patches = parts.createPatches();
  const clock = parts.createClock(patches, real, setup);
  const documentId = crypto.getRandomValues(new Uint32Array(1))[0]!;
  const core: Core = { ...patches, setup, documentId, isDocument: 'document' in globalThis, real, clock };
  const timers = parts.createTimers(core);
  const scope: Scope = {
    ...core,
    timers,
    work: parts.createWork(core),
    dom: parts.watchDom(core),
    latency: parts.createLatency(core, timers),
    lateXhrs: new WeakMap(),
    state: { isAnimating: false, keepsNavigation: false, cookies: [], sockets: new Set(), playing: [] },
    sources: new WeakMap(),
    owedReplies: (hold, longestUnknownMs) =>
      parts.createOwedReplies(
        () => clock.now,
        (prospect) =>
          scope.work.hold({
            ...hold,
            prospect,
            longestMs: prospect === 'unknown' ? longestUnknownMs : setup.limits.gracesPerChain * setup.ioGrace,
          }),
      ),
    holdForMethods(interfaceName, what, methods) {
      const prototype = (Reflect.get(globalThis, interfaceName) as { prototype: object } | undefined)?.prototype;
      if (!prototype) return;
      const isMethod = (key: string): boolean => 'value' in Object.getOwnPropertyDescriptor(prototype, key)!;
      for (const method of methods ?? Object.keys(prototype).filter(isMethod)) {
        scope.wrap(prototype, method, (call) => {
          const result = call();
          return result instanceof Promise ? scope.work.holdFor({ what }, result) : result;
        });
      }
    },
    delay(ms, callback) {
      const id = timers.add('timeout', Math.ceil(ms), callback, String(callback));
      return () => timers.clear(id);
    },
  };
  const runner = parts.createRunner(scope, parts.watchChanges(scope), parts.createSettle(scope));
  for (const api of parts.apis) api(scope);

  let hasMetNode = false;
  let lastRun: Promise<unknown> | undefined;

  /** A new document may have been told an older time than Node's. Its timers move along with its start. */
  function startAt(now: number): void {
    if (hasMetNode) return;
    const shift = Math.max(0, now - clock.now);
    for (const timer of timers.queue) timer.due += shift;
    clock.origin += shift;
    clock.nodeNow = clock.now += shift;
  }

  function meet(reading: Reading, since = reading.now): void {
    startAt(since);
    hasMetNode = true;
    clock.reading = reading;
    clock.nodeNow = Math.max(reading.now, clock.slippedTo);
    scope.emit('meeting');
  }

  const agent: Agent = {
    clockId: setup.clockId,
    get now() {
      return clock.now;
    },
    start(reading) {
      clock.reading = reading;
      clock.firstOffset = reading.epochOffset;
      startAt(reading.now);
    },
    tell(reading) {
      if (runner.isRunning) return;
      meet(reading);
      const nextDue = timers.queue.at(-1)?.due ?? Infinity;
      clock.moveTo(reading.notice === 'jump' ? reading.now : Math.min(reading.now, nextDue));
      // An earlier notice may have moved the time already.
      if (nextDue <= clock.now) scope.emit('due');
    },
    run(request) {
      // Node stops waiting for a run when a navigation begins, and may ask again if that comes to nothing.
      const start = (): ReturnType<Agent['run']> => {
        meet(request, request.settlesAt);
        return runner.run(request);
      };
      return (lastRun = lastRun ? lastRun.then(start, start) : start());
    },
    inspect: () => ({ ...timers.report(), requests: scope.latency.report() }),
    remove: () => scope.emit('removal'),
  };
  scope.patch(globalThis, '__playwrightTimers', agent);
  startAt(parts.handOver(scope, runner));
}
