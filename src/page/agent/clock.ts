import { BusyWaits } from '../../time/busy-waits';
import { LIMITS } from '../../time/limits';
import { type Pace, RunningClock } from '../../time/pace';
import { real, setup } from './environment';
import { emit } from './events';

const { reading, arrival } = setup;
const busyWaits = new BusyWaits({ now: real.now, afterTurn: real.setTimeout }, LIMITS.pageBusyWaitMs, (ms) =>
  clock.slip(ms),
);

let standsAt = reading.now;
let endOfStand: number | undefined;
const running = reading.pace && new RunningClock(real, reading.pace);
const start = real.now();
/** Takes out the noise of binary fractions, so that with no skip a time is the browser's own. */
const rounded = (ms: number): number => Math.round(ms * 1000) / 1000;

function read(): number {
  if (!clock.running) busyWaits.countRead();
  return clock.now;
}

/** The time as this document or worker has it. */
export const clock = {
  /** It is there while the clock runs by itself. */
  running,
  get now(): number {
    return clock.running ? clock.running.now() : standsAt;
  },
  set now(time: number) {
    standsAt = time;
  },
  /** Less than `now` while the document runs ahead of Node. */
  nodeNow: reading.now,
  /** The time at which the document started. Monotonic time goes on from where it is. */
  origin: running ? running.now(start) - start : reading.now - (arrival === 'first' ? 0 : Math.ceil(start)),
  /** The epoch offset when the document started. */
  firstOffset: reading.epochOffset,
  slippedTo: 0,
  /** By how much the last change of pace has skipped. */
  skipped: 0,
  reading,

  /** By how much `performance.now()` is ahead of the browser's own. */
  ahead: (realNow = real.now()): number => rounded((clock.running?.now(realNow) ?? standsAt) - clock.origin - realNow),

  /** What `performance.now()` says. */
  elapsed: (): number => {
    if (!clock.running) return read() - clock.origin;
    const realNow = real.now();
    return realNow + clock.ahead(realNow);
  },

  /** What `Date.now()` says. */
  epoch: (): number =>
    clock.reading.fixedDate ??
    Math.floor(clock.reading.epochOffset + setup.dateAhead + (clock.running?.dateTime() ?? read())),

  /** Whether it runs by itself, and agrees with the browser's own. */
  isRealDate: (): boolean => !!clock.running && Math.abs(clock.epoch() - real.dateNow()) < 2,

  /** With no pace it stops where it is. */
  setPace(pace: Pace | undefined): void {
    const before = clock.running;
    if (pace ? pace.version <= (before?.pace.version ?? 0) : !before) return;
    const realNow = real.now();
    const from = before?.now(realNow) ?? standsAt;
    if (pace && before) before.set(pace);
    else clock.running = pace && new RunningClock(real, pace, from);
    if (!pace) standsAt = clock.slippedTo = Math.ceil(from);
    clock.skipped = Math.max(0, (clock.running?.now(realNow) ?? from) - from);
    clock.announcePace();
  },

  announcePace(): void {
    real.clearTimeout(endOfStand);
    const standsFor = clock.running?.standsFor ?? 0;
    if (standsFor > 0) endOfStand = real.setTimeout(() => clock.announcePace(), Math.ceil(standsFor));
    emit('offset');
    clock.skipped = 0;
  },

  moveTo(now: number): void {
    if (now <= standsAt || clock.running) return;
    busyWaits.reset();
    standsAt = now;
    emit('time');
  },

  /** Lets time pass by itself, unasked by Node. */
  slip(ms: number): void {
    if (standsAt <= clock.nodeNow) clock.slippedTo = clock.nodeNow = standsAt + ms;
    standsAt += ms;
    emit('time');
  },
};
