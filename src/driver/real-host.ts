import { inCleanScope } from '../time/clean-scope';
import { native, setInternalTimeout, throwUncaught } from '../time/natives';
import type { RealClocks } from '../time/running-clock';

/** Everything that the driver takes from real time and the real event loop. Tests pass a scripted one. */
export interface RealHost extends RealClocks {
  setImmediate(callback: () => void): void;
  /** Returns a function that clears the timer. */
  setTimeout(callback: () => void, ms: number): () => void;
  throwUncaught(error: unknown): void;
}

export const NODE_HOST: RealHost = {
  now: native.now,
  dateNow: native.dateNow,
  setImmediate: (callback) => void inCleanScope(() => native.setImmediate(callback)),
  setTimeout(callback, ms) {
    const timer = setInternalTimeout(callback, ms);
    return () => native.clearTimeout(timer);
  },
  throwUncaught,
};
