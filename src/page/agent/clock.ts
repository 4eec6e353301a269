import type { Setup } from './protocol';
import type { LocalClock, Natives, Patches } from './types';

/** Makes the document's own copy of the time. For a loop that keeps reading it, it passes at its real pace. */
export function createClock(patches: Patches, real: Natives, { reading, limits, arrival }: Setup): LocalClock {
  const SUSPICIOUS_READS = 10_000;
  let reads = 0;
  let paidUntil = 0;
  let patience: number = limits.pageBusyWaitMs;

  function read(): number {
    if (++reads < SUSPICIOUS_READS) return clock.now;
    if (reads === SUSPICIOUS_READS) {
      paidUntil = real.now() + patience;
      real.setTimeout(() => (reads = 0));
    }
    const owed = Math.floor(real.now() - paidUntil);
    if (owed >= 1) {
      // Code that has waited like this once is likely to again.
      patience = 0;
      paidUntil += owed;
      clock.slip(owed);
    }
    return clock.now;
  }

  const clock: LocalClock = {
    now: reading.now,
    nodeNow: reading.now,
    // Monotonic time goes on from where it is.
    origin: reading.now - (arrival === 'first' ? 0 : Math.ceil(performance.now())),
    firstOffset: reading.epochOffset,
    slippedTo: 0,
    reading,
    elapsed: () => read() - clock.origin,
    epoch: () => clock.reading.fixedDate ?? Math.floor(clock.reading.epochOffset + read()),
    moveTo(now) {
      if (now <= clock.now) return;
      reads = 0;
      clock.now = now;
      patches.emit('time');
    },
    slip(ms) {
      if (clock.now <= clock.nodeNow) clock.slippedTo = clock.nodeNow = clock.now + ms;
      clock.now += ms;
      patches.emit('time');
    },
  };
  return clock;
}
