import type { VirtualTime } from '../../../clock/virtual-time';
import type { ClockView } from './clock-view';

export const stoppedView = ({ driver }: VirtualTime): ClockView => ({
  startsAtRealDate: false,
  time: () => ({ engine: 'stopped', now: driver.now }),
  // In real mode the clock moves in small steps, which are not jumps.
  position: () => `at ${driver.mode === 'real' ? driver.advancedByMethodsMs : driver.now}`,
  date: () => ({ pausedForMs: Infinity }),
  // Timers fire only in a turn, and the driver counts those from the turn's outcome.
  noteFirings() {},
});
