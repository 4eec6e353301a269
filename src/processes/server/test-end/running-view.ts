import type { VirtualTime } from '../../../clock/virtual-time';
import type { ClockView } from './clock-view';

export const runningView = (time: VirtualTime, { driver, settings } = time): ClockView => ({
  startsAtRealDate: settings.now === settings.realStart,
  time: () => ({ engine: 'running', offset: driver.running!.offset }),
  position: () => `ahead by ${driver.running!.offset.shift}`,
  date() {
    const { offset, pauseLeftMs } = driver.running!;
    if (pauseLeftMs > 1) return { pausedForMs: pauseLeftMs };
    return time.fixedDate === null
      ? { shift: time.epochOffset - offset.origin + offset.shift }
      : { pausedForMs: Infinity };
  },
  noteFirings: (count) => driver.noteOwnRun(count, 'in a server'),
});
