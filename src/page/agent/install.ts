import type { Limits } from '../../time/limits';
import type { Agent, AgentParts, AgentWindow, Reading } from './types';

/** Puts this document on the clock, unless it is already. Gives false if `page.clock` is not there to build on. */
export function installAgent(parts: AgentParts, limits: Limits, clockId: string, reading: Reading): boolean {
  const HANDOVER = /^playwright-timers:([\w-]+):([\d.]+):/;
  const home = window as AgentWindow;
  if (home.__playwrightTimers?.clockId === clockId) return true;
  const internals = parts.pageClockInternals();
  if (!internals) return false;
  home.__playwrightTimers?.remove(false);

  const undos: (() => void)[] = [];
  const scope = parts.createScope(internals, limits, undos);
  const timers = parts.fakeTimers(scope);
  const outbound = parts.watchOutbound(scope);
  const changes = parts.watchChanges(scope, outbound, undos);
  let { epochOffset } = reading;
  let hasMetNode = false;
  let getsMessages = false;
  let running: Promise<unknown> | undefined;

  function setNow(now: number): void {
    scope.now = Math.max(scope.now, now);
    internals!.setDate(Math.floor(epochOffset + scope.now));
  }

  /** A new document may have been told an older time than Node's. Its timers move along with its start. */
  function start({ now, epochOffset: offset }: Reading): void {
    if (hasMetNode) return;
    const shift = Math.max(0, now - scope.now);
    for (const timer of timers.queue) timer.due += shift;
    scope.origin += shift;
    epochOffset = offset;
    setNow(now);
    scope.nodeNow = scope.now;
  }

  /** `window.name` is the one thing that outlives a navigation to any origin. It is put back before any script runs. */
  function takeHandover(): number {
    const [prefix, id, now] = HANDOVER.exec(window.name) ?? [];
    if (prefix === undefined || id !== clockId) return 0;
    window.name = window.name.slice(prefix.length);
    return Number(now);
  }

  function timeOfCreator(): number {
    try {
      const creator = ((window.opener ?? window.parent) as AgentWindow).__playwrightTimers;
      return creator?.clockId === clockId ? creator.now : 0;
    } catch {
      return 0;
    }
  }

  function onLeaving(): void {
    if (home.__playwrightTimers !== agent) return;
    outbound.note('navigation');
    takeHandover();
    if (running) window.name = `playwright-timers:${clockId}:${scope.now}:${window.name}`;
  }

  const onMessage = (event: MessageEvent): void => void (getsMessages ||= event.source !== window);

  /** `document.open()`, which `setContent` uses, drops all listeners. Adding them twice does nothing. */
  function listen(): void {
    addEventListener('beforeunload', onLeaving);
    addEventListener('message', onMessage);
  }

  function meet(told: Reading): void {
    start(told);
    hasMetNode = true;
    takeHandover();
    listen();
    epochOffset = told.epochOffset;
    scope.nodeNow = told.now;
  }

  const settle = parts.createSettle(scope);
  const run = parts.createRun(scope, { timers, outbound, changes, settle, setNow, getsMessages: () => getsMessages });
  const agent: Agent = {
    clockId,
    get now() {
      return scope.now;
    },
    start,
    tell(told) {
      if (running) return;
      meet(told);
      setNow(Math.min(told.now, timers.queue.at(-1)?.due ?? Infinity));
    },
    async run(request) {
      // Node stops waiting for a run when a navigation begins, and may ask again if that comes to nothing.
      await running;
      meet(request);
      const report = run(request);
      running = report;
      return await report.finally(() => (running = undefined));
    },
    inspect: () => timers.report(),
    remove(resume) {
      for (const undo of undos.splice(0).reverse()) undo();
      if (resume) internals.resume();
    },
  };
  scope.patch(window, '__playwrightTimers', agent);
  scope.patch(performance, 'now', () => scope.now - scope.origin);
  start({ epochOffset, now: Math.max(reading.now, takeHandover(), timeOfCreator()) });
  Reflect.defineProperty(performance, 'timeOrigin', { configurable: true, get: () => epochOffset + scope.origin });
  listen();
  return true;
}
