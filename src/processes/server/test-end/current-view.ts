import type { VirtualTime } from '../../../clock/virtual-time';
import type { ClockView } from './clock-view';
import { runningView } from './running-view';
import { stoppedView } from './stopped-view';

export const viewOf = (time: VirtualTime): ClockView =>
  time.driver.byEngine({ stopped: stoppedView(time), running: runningView(time) })();

/** Changes whenever the date jumps. */
export const jumpIdOf = (time: VirtualTime): string =>
  `${viewOf(time).position()} ${time.epochOffset} ${time.fixedDate}`;
