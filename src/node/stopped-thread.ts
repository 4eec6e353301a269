import { native } from '../time/natives';
import type { ThreadEngine, ThreadHost } from './thread-engine';

export function stoppedThread(clock: ThreadHost): ThreadEngine {
  return {
    promiseTimers: clock,
    needsCallerOfImmediate: true,
    dateTime: () => clock.now(),
    virtualAt: (realTime) => clock.moves.virtualAt(realTime),
    ownershipFor: ({ owner }) => (owner === 'library' ? 'library' : 'test'),
    immediate(callback, args) {
      const handle = native.setImmediate(() => clock.runCallback(() => Reflect.apply(callback, handle, args)));
      return handle;
    },
    compareWithRealTime: () => ({ elapsedMs: 0, isStillReal: () => false }),
  };
}
