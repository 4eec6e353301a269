import { LIMITS } from '../../time/limits';
import { clock } from '../clock';
import type { StartNative } from '../engine';
import { real, taskQueue } from '../environment';
import { on } from '../events';
import { byFiringOrder, type PageTimer } from '../timer-heap';
import { MAX_DELAY_MS, timers } from '../timers';
import { isRunningClock, runningClock } from './clock';

// On the running clock the browser's own timers and frames fire the page's callbacks, so the order is the browser's. A
// change of the offset makes those real timers wrong. They are cancelled, and a single alarm fires what was pending.

/** The timers that the browser is to fire, each with the function that cancels the browser's timer or frame. */
const natives = new Map<PageTimer, () => void>();
let offsetChangedAt = -Infinity;
let alarm: { readonly id: number | undefined; readonly due: number } | undefined;
let isPlanQueued = false;

const ringAtOnce = taskQueue(ring);

/** Before the first jump, the browser fires every timer and the alarm has nothing to do. */
const areAllNative = (): boolean => natives.size === timers.count();

/** No timer fires while another participant has yet to learn of the last jump. */
function nextForAlarm(): PageTimer | undefined {
  if (!isRunningClock() || areAllNative() || runningClock.offset.isUnconfirmed) return undefined;
  const heads = timers.heads().filter((timer) => !natives.has(timer));
  return heads.sort(byFiringOrder)[0];
}

function plan(): void {
  const due = nextForAlarm()?.due ?? Infinity;
  if (due === Infinity || (alarm && alarm.due <= due)) return;
  real.clearTimeout(alarm?.id);
  const ms = due <= clock.now ? 0 : Math.min(Math.ceil(runningClock.realDelayUntil(due)), MAX_DELAY_MS);
  alarm = { id: ms > 0 ? real.setTimeout(ring, ms) : undefined, due };
  if (ms === 0) ringAtOnce();
}

/** Plans in a microtask, since a new timer is delegated to the browser only after it has been added. */
export function planSoon(): void {
  if (isPlanQueued || !isRunningClock()) return;
  isPlanQueued = true;
  void Promise.resolve().then(() => {
    isPlanQueued = false;
    plan();
  });
}

/** An error from the callback is left to become the page's uncaught error. */
function fire(timer: PageTimer): void {
  try {
    timers.fire(timer);
  } finally {
    if (!areAllNative()) planSoon();
  }
}

function ring(): void {
  real.clearTimeout(alarm?.id);
  alarm = undefined;
  const timer = nextForAlarm();
  if (timer && timer.due <= clock.now) fire(timer);
  else plan();
}

function giveAllToAlarm(): void {
  for (const timer of natives.keys()) undelegate(timer);
  real.clearTimeout(alarm?.id);
  alarm = undefined;
}

on('offset', () => {
  offsetChangedAt = real.now();
  giveAllToAlarm();
  plan();
});
on('removal', giveAllToAlarm);

export function delegate(timer: PageTimer, start: StartNative, cancel: (id: number) => void): number | undefined {
  // Between two jumps, a real frame would come on top of the frames that the jumps fire.
  const isBetweenJumps = timer.kind === 'frame' && real.now() - offsetChangedAt <= LIMITS.askAgainMs;
  if (runningClock.isPaused || isBetweenJumps || timers.isThrottled(timer)) return undefined;
  const id = start(() => {
    const earlier = areAllNative() ? undefined : timers.nextDelay();
    if (timer.kind === 'frame' || !earlier || natives.has(earlier) || earlier.due > clock.now) return fire(timer);
    // The alarm is about to fire an earlier timer, which must come first.
    undelegate(timer);
    plan();
  });
  natives.set(timer, () => cancel(id));
  return id;
}

export function undelegate(timer: PageTimer): void {
  natives.get(timer)?.();
  natives.delete(timer);
}
