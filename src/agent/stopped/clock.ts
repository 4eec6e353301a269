// The stopped clock moves only when Node says so, or when the document runs ahead of Node through its own timers.
import { BusyWaits } from '../../time/busy-waits';
import { LIMITS } from '../../time/limits';
import { MoveLog } from '../../time/move-log';
import { clock, engine } from '../clock';
import { dom } from '../dom';
import type { TimeSource } from '../engine';
import { real, setup } from '../environment';
import { emit, on } from '../events';
import { listen } from '../patches';
import { state } from '../state';
import { timers } from '../timers';

let now = setup.reading.now;
/** The value of `performance.now()` when the agent started, and its later values over real time. */
let firstElapsed: number;
let moves: MoveLog;
const busyWaits = new BusyWaits({ now: real.now, afterTurn: real.setTimeout }, LIMITS.pageBusyWaitMs, (ms) =>
  stoppedClock.advanceWithoutNode(ms),
);

/** A script that does nothing but read the time is in a busy wait, which must be able to end. */
function readByScript(): number {
  busyWaits.countRead();
  return now;
}

export const stoppedTime: TimeSource = {
  now: () => now,
  elapsed: () => readByScript() - clock.origin,
  dateTime: readByScript,
  isRealDate: () => false,
  timeStamp: (stamp, isBeingDispatched) =>
    moves.virtualAt(isBeingDispatched ? Infinity : stamp) ?? Math.min(stamp, firstElapsed),
  // A timeline that the page has made may have an origin of its own.
  timelineTime: (realTime, realDocumentTime) =>
    now - clock.origin + Math.round((realTime - realDocumentTime) * 10) / 10,
  frameTime: () => now,
};

export function logMoves(): void {
  firstElapsed = clock.now - clock.origin;
  moves = new MoveLog(real.now(), firstElapsed);
  for (const event of ['time', 'offset'] as const) on(event, () => moves.note(clock.now - clock.origin, real.now()));
}

export const stoppedClock = {
  /** Node's time, which is less than `clock.now` while the document runs ahead of Node. */
  nodeNow: now,
  /** The patches in this folder stay in place while the clock is running, and the engine can change during a run. */
  isActive: (): boolean => engine.time === stoppedTime,

  /** Takes over from the running clock. */
  stopAt(time: number): void {
    now = state.advancedAloneTo = Math.ceil(time);
  },
  /** A new document may have started with an older time than Node's. Its timers move along with its start. */
  correctStart(time: number): void {
    if (stoppedClock.isActive()) timers.rebase(() => (stoppedClock.nodeNow = now = Math.max(time, now)));
  },
  moveTo(time: number): void {
    if (time <= now || !stoppedClock.isActive()) return;
    busyWaits.reset();
    now = time;
    emit('time');
  },
  /** Lets time pass in a busy wait or between two input events. Node follows when it gets the next report. */
  advanceWithoutNode(ms: number): void {
    if (now <= stoppedClock.nodeNow) state.advancedAloneTo = stoppedClock.nodeNow = now + ms;
    now += ms;
    emit('time');
  },
};

/**
 * Outside manual and auto mode, input takes time, even within one Playwright call. Apps divide by the time between two
 * moves, and drop an event that is no later than the render before it.
 */
export function advanceOnInput(): void {
  const GAPS_MS = { pointermove: 16, dragover: 16, keydown: 1, pointerdown: 1 };

  let renderedAt = -1;
  dom.onMutations(() => (renderedAt = clock.now));
  for (const [type, gap] of Object.entries(GAPS_MS)) {
    let lastAt = -1;
    listen(type, ({ isTrusted }: Event) => {
      if (!isTrusted || !clock.reading.firesDueTimers || !stoppedClock.isActive()) return;
      if (lastAt === clock.now || (renderedAt === clock.now && gap === 1)) stoppedClock.advanceWithoutNode(gap);
      lastAt = clock.now;
    });
  }
}
