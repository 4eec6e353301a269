import { BusyWaits } from '../../time/busy-waits';
import { LIMITS } from '../../time/limits';
import { real, setup } from './environment';
import { emit } from './moments';

const { reading, arrival } = setup;
const busyWaits = new BusyWaits({ now: real.now, afterTurn: real.setTimeout }, LIMITS.pageBusyWaitMs, (ms) =>
  clock.slip(ms),
);

function read(): number {
  busyWaits.countRead();
  return clock.now;
}

/** The time as this document or worker has it. */
export const clock = {
  now: reading.now,
  /** Less than `now` while the document runs ahead of Node. */
  nodeNow: reading.now,
  /** The time at which the document started. Monotonic time goes on from where it is. */
  origin: reading.now - (arrival === 'first' ? 0 : Math.ceil(performance.now())),
  /** The epoch offset when the document started. */
  firstOffset: reading.epochOffset,
  slippedTo: 0,
  reading,
  /** What `performance.now()` says. */
  elapsed: (): number => read() - clock.origin,
  /** What `Date.now()` says. */
  epoch: (): number => clock.reading.fixedDate ?? Math.floor(clock.reading.epochOffset + read()),
  moveTo(now: number): void {
    if (now <= clock.now) return;
    busyWaits.reset();
    clock.now = now;
    emit('time');
  },
  /** Lets time pass by itself, unasked by Node. */
  slip(ms: number): void {
    if (clock.now <= clock.nodeNow) clock.slippedTo = clock.nodeNow = clock.now + ms;
    clock.now += ms;
    emit('time');
  },
};
