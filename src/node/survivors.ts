import { native } from '../time/natives';
import { followedTime } from './globals/stand-in';
import type { ThreadClock } from './thread-clock';
import type { Timeout, TimeoutOwner } from './virtual-timeout';

const realTimers = new Map<Timeout, NodeJS.Timeout>();

function stopReal(timeout: Timeout): void {
  native.clearTimeout(realTimers.get(timeout));
  realTimers.delete(timeout);
}

/** Has the handles of clocks that have ended. What is pending runs in real time, and never keeps the process alive. */
const survivors: TimeoutOwner & { goOn(timeout: Timeout, delay: number): void } = {
  goOn(timeout, delay) {
    const fire = (): void => {
      realTimers.delete(timeout);
      if (timeout._repeat && timeout._idleTimeout !== -1) survivors.goOn(timeout, timeout._repeat);
      else timeout._destroyed = true;
      timeout.runInAsyncScope(timeout.callback, timeout, ...timeout.args);
    };
    stopReal(timeout);
    timeout.owner = survivors;
    timeout._destroyed = false;
    realTimers.set(timeout, native.setTimeout(fire, Math.max(1, delay)).unref());
  },

  /** A refresh arms it on the clock that is current. */
  arm(timeout) {
    const time = followedTime();
    if (!time || time.ended) return survivors.goOn(timeout, timeout.delay);
    stopReal(timeout);
    timeout.owner = time.queue;
    time.queue.arm(timeout);
  },

  cancel(timeout) {
    stopReal(timeout);
    timeout.cleared = timeout._destroyed = true;
    timeout._idleTimeout = -1;
  },

  setRef(timeout, ref) {
    timeout.referenced = ref;
  },

  publishId() {},
};

export function findSurvivor(id: number | string): Timeout | undefined {
  for (const timeout of realTimers.keys()) if (String(timeout.asyncId()) === String(id)) return timeout;
  return undefined;
}

/** Drops a clock's timers for good. Those that `choose` gives go on in real time. */
export function handToRealTime(time: ThreadClock, choose: (pending: Timeout[]) => Timeout[]): void {
  for (const timeout of choose(time.queue.end(survivors))) survivors.goOn(timeout, timeout.due - time.keeper.now);
}
