import type { ClockOffset } from '../../time/running-clock';
import { FRAME_MS } from '../apis/frames';
import { clock, engine, useEngine } from '../clock';
import type { AgentEngine } from '../engine';
import { real } from '../environment';
import { emit } from '../events';
import { afterCall, beforeCall, globalWrappers } from '../patches';
import type { Reading } from '../protocol';
import { state } from '../state';
import { timers } from '../timers';
import { work } from '../work';
import { delegate, planSoon, undelegate } from './alarm';
import { createRunningClock, isRunningClock, runningClock, runningTime } from './clock';
import { delayedRequests } from './delayed-requests';
import { currentUnknowns } from './unknowns';

/** Starts the clock anew at a reading's offset, if the reading has one. To the page, no time passes. */
export function restartAt({ offset }: Reading): void {
  if (!offset) return;
  timers.rebase(() => {
    createRunningClock(offset);
    useEngine(runningEngine);
  });
  emit('offset');
}

/** Takes a newer offset, which the page sees as time passing. */
function setOffset(offset: ClockOffset): void {
  if (offset.version <= (isRunningClock() ? runningClock.offset.version : 0)) return;
  const realNow = real.now();
  const before = engine.time.now(realNow);
  if (isRunningClock()) runningClock.set(offset);
  else createRunningClock(offset, before);
  useEngine(runningEngine);
  emit('offset', Math.max(0, runningClock.now(realNow) - before));
}

/** The page keeps the browser's own `EventSource`, which holds time while it connects or waits to retry. */
function holdForEventSource(): void {
  const endHolds = new WeakMap<object, () => void>();
  afterCall(globalThis, 'EventSource', (source: EventSource) => {
    const follow = (): void => {
      work.noteStream('data');
      endHolds.get(source)?.();
      if (source.readyState === source.CONNECTING)
        endHolds.set(source, work.hold({ what: 'an event source', url: source.url }));
    };
    for (const type of ['open', 'message', 'error']) source.addEventListener(type, follow);
    follow();
  });
  beforeCall(globalThis.EventSource?.prototype, 'close', (source: object) => endHolds.get(source)?.());
}

/** The browser does the work, with its own timers, frames and animations. The agent steps in only after a jump. */
export const runningEngine: AgentEngine = {
  time: runningTime,
  start({ offset }) {
    createRunningClock(offset!);
    useEngine(runningEngine);
    const realNow = real.now();
    clock.origin = runningClock.now(realNow) - realNow;
  },
  follow(reading, isBeforeFirstCall) {
    // Node jumps only past documents that it has called, so this document has merely started with an older offset.
    const startedBehind = isBeforeFirstCall && (!isRunningClock() || reading.offset!.shift > runningClock.offset.shift);
    if (startedBehind) restartAt(reading);
    else setOffset(reading.offset!);
  },

  delegate,
  undelegate,
  onTimersChanged: planSoon,
  zeroDelay: () => 0,
  clampsNestedTimers: () => false,
  latenessOf: ({ due }) => Math.max(0, clock.now - due),
  pollScheduler: (name) => globalWrappers.get(name),

  isAheadOfNode: () => false,
  gateFor: (url) => (delayedRequests.mustWait(url) ? (send) => delayedRequests.add(url, send) : undefined),
  patchEventSource: holdForEventSource,
  scheduleRefresh: () => void state.unknowns.add('a refresh of the page'),

  canRender: () => true,
  animationTiming: () => (runningClock.pauseLeftMs > FRAME_MS ? 'follow' : 'run alone'),
  trustsAnimationTimes: (hasRealTimers) => hasRealTimers,
  unknowns: currentUnknowns,
};
