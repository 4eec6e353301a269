// A driver on scripted real time. Nothing happens until the test lets real time pass.
import { Changes } from '../../dist/driver/changes';
import { Driver } from '../../dist/driver/driver';
import { Ledger } from '../../dist/driver/ledger';
import { IDLE_RUNNING } from '../../dist/driver/running/participant';
import { IDLE_STOPPED } from '../../dist/driver/stopped/participant';

export const ORIGIN = 1_000_000;

export function scriptedRealTime() {
  let now = 0;
  let immediates: (() => void)[] = [];
  let timers: { due: number; callback: () => void }[] = [];
  const real = {
    uncaught: [] as unknown[],
    now: () => now,
    dateNow: () => ORIGIN + now,
    setImmediate: (callback) => void immediates.push(callback),
    setTimeout(callback, ms) {
      const timer = { due: now + ms, callback };
      timers.push(timer);
      return () => void (timers = timers.filter((each) => each !== timer));
    },
    throwUncaught: (error) => void real.uncaught.push(error),
    /** Moves real time with no turn of the event loop, as blocking code does. */
    block: (ms) => void (now += ms),
    /** Gives the event loop one turn. Returns how many immediates ran. */
    turn: () => immediates.splice(0).map((callback) => callback()).length,
    /** Runs the event loop for `ms` of real time. Immediates take no time. */
    pass(ms = 0) {
      for (const end = now + ms; ;) {
        for (let turns = 0; real.turn() > 0; turns++) if (turns > 10_000) throw new Error('The driver never rests.');
        const next = timers.toSorted((a, b) => a.due - b.due)[0];
        if (!next || next.due > end) return void (now = end);
        timers = timers.filter((each) => each !== next);
        now = Math.max(now, next.due);
        next.callback();
      }
    },
  };
  return real;
}

export const quietLoop = () => ({
  hasQueuedWork: false,
  hasChannels: false,
  immediates: 0,
  muted: false,
  drainJobs: () => true,
});

/** `log` gets a line for each timer that fires and each goal that ends, with virtual and real time. */
export function scriptedDriver(mode) {
  const [real, changes, log] = [scriptedRealTime(), new Changes(), [] as string[]];
  const ledger = new Ledger(
    () => driver.now,
    () => driver.noteWorkChange(),
    [],
    changes,
    real.now,
  );
  const listeners = { onMove() {}, onOffsetChange() {} };
  const driver: Driver = new Driver({
    real,
    changes,
    ledger,
    loop: quietLoop(),
    mode,
    ioGrace: 2000,
    origin: ORIGIN,
    ...listeners,
  });
  const note = (what) => void log.push(`${what} at ${driver.now}, really ${real.now()}`);

  const timers: { at: number; callback: () => void }[] = [];
  const status = () => ({
    next: timers[0] && { at: timers[0].at, startedAt: 0, since: 0 },
    keepsAlive: timers[0] ? ('timers' as const) : ('nothing' as const),
  });
  const fire = () => (timers.shift()!.callback(), { firings: 1 });
  driver.join({
    stopped: { status: () => ({ ...IDLE_STOPPED, ...status(), work: ledger.workOf() }), runUntil: fire },
    running: { status: () => ({ ...IDLE_RUNNING, ...status() }), work: () => ledger.workOf(), run: fire },
  });
  driver.start();

  function setTimer(name, ms, callback = () => {}) {
    timers.push({ at: driver.now + ms, callback: () => (note(name), callback()) });
    timers.sort((a, b) => a.at - b.at);
    driver.wake();
  }

  /** Returns the errors that the method is given. */
  function runFor(ms) {
    const goal = {
      kind: 'advance',
      manner: 'step',
      limit: driver.now + ms,
      startedAt: driver.now,
      since: real.now(),
      ownsWorkAfter: Infinity,
    } as const;
    const errors: unknown[] = [];
    const owner = {
      goal: () => goal,
      onError: (error) => errors.push(error),
      finish: () => (note('runFor'), driver.remove(owner)),
    };
    driver.add(owner);
    return errors;
  }

  return { driver, real, ledger, log, setTimer, runFor };
}
