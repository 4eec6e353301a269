import { clock, useEngine } from '../clock';
import type { AgentEngine } from '../engine';
import { real, setup } from '../environment';
import { emit } from '../events';
import { state } from '../state';
import { delay, timers } from '../timers';
import { stoppedClock, stoppedTime } from './clock';
import { followEventSource } from './event-source';
import { fireDueSoon } from './run';

const MAX_ZERO_DELAYS_AT_ONCE = 100;
let zeroDelays = { at: 0, count: 0 };

/** An endless chain of zero delays, even one that goes through promises, must not keep time from moving. */
function zeroDelay(lastFiredAt: number): number {
  if (zeroDelays.at !== clock.now) zeroDelays = { at: clock.now, count: 0 };
  if (clock.now === lastFiredAt && ++zeroDelays.count > MAX_ZERO_DELAYS_AT_ONCE) return 1;
  return timers.isInCallback && !clock.reading.firesDueTimers ? 1 : 0;
}

/** The agent does the work: it fires every timer and frame, and seeks animations, as Node moves the time. */
export const stoppedEngine: AgentEngine = {
  time: stoppedTime,
  start({ now }) {
    useEngine(stoppedEngine);
    // In a document that is older than the agent, `performance.now()` goes on from where it is.
    clock.origin = now - (setup.arrival === 'first' ? 0 : Math.ceil(real.now()));
  },
  follow() {
    if (stoppedClock.isActive()) return;
    stoppedClock.stopAt(clock.now);
    useEngine(stoppedEngine);
    emit('offset');
  },

  delegate: () => undefined,
  undelegate() {},
  onTimersChanged: (mayBeDue) => mayBeDue && fireDueSoon(),
  zeroDelay,
  clampsNestedTimers: () => clock.reading.firesDueTimers,
  latenessOf: () => 0,
  pollScheduler: () => undefined,

  isAheadOfNode: () => clock.now > stoppedClock.nodeNow,
  gateFor: () => undefined,
  patchEventSource: followEventSource,
  scheduleRefresh(seconds, url) {
    if (!/^https?:/.test(url)) return undefined;
    return delay(1000 * seconds, () => (url === location.href ? location.reload() : location.replace(url)));
  },

  // A document that is loading may render only after a server's sleep has ended.
  canRender: () => document.readyState === 'complete',
  animationTiming: () => clock.reading.animations,
  trustsAnimationTimes: () => false,
  unknowns: () => [...state.unknownWorkers],
};
