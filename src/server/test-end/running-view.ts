import type { VirtualTime } from '../../clock/virtual-time';
import type { ClockView } from './clock-view';

export const runningView = (time: VirtualTime, { driver, settings } = time): ClockView => ({
  startsAtRealDate: settings.now === settings.realStart,
  time: () => ({ engine: 'running', pace: driver.running!.pace }),
  position: () => `ahead by ${driver.running!.pace.shift}`,
  date() {
    const { pace, standsFor } = driver.running!;
    if (standsFor > 1) return { pausedForMs: standsFor };
    return time.fixedDate === null ? { shift: time.epochOffset - pace.origin + pace.shift } : { pausedForMs: Infinity };
  },
  noteFirings: (count) => driver.noteOwnRun(count, 'in a server'),
});
