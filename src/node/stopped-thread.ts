import type { MoveLog } from '../time/move-log';
import { native } from '../time/natives';
import type { TimerSource } from '../time/time';
import type { ThreadEngine } from './thread-engine';

export interface StoppedThreadHost extends TimerSource {
  readonly moves: MoveLog;
  now(): number;
  runCallback(callback: () => unknown): void;
}

export function stoppedThread(clock: StoppedThreadHost): ThreadEngine {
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
