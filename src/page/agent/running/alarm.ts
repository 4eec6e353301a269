import { clock } from '../clock';
import { real, taskQueue } from '../environment';
import { on } from '../events';
import { byFiringOrder } from '../timer-heap';
import { type PageTimer, timers } from '../timers';

// While the clock runs by itself, the browser's own timers and frames fire the page's, so their order is the browser's.
// After a change of pace those would be wrong, and one alarm fires what was pending.

const natives = new Set<PageTimer>();
let alarm: { readonly id: number | undefined; readonly due: number } | undefined;
let isPlanQueued = false;

const ringAtOnce = taskQueue(ring);

const nextForAlarm = (): PageTimer | undefined =>
  timers
    .heads()
    .filter((timer) => !natives.has(timer))
    .sort(byFiringOrder)[0];

function plan(): void {
  const { running } = clock;
  const due = (running && !running.pace.isUnconfirmed ? nextForAlarm()?.due : undefined) ?? Infinity;
  if (due === Infinity || (alarm && alarm.due <= due)) return;
  real.clearTimeout(alarm?.id);
  const ms = due <= running!.now() ? 0 : Math.min(Math.ceil(running!.realDelayUntil(due)), MAX_DELAY_MS);
  alarm = { id: ms > 0 ? real.setTimeout(ring, ms) : undefined, due };
  if (ms === 0) ringAtOnce();
}

/** Later, since a new timer gets its native one only after it has been added. */
function planSoon(): void {
  if (isPlanQueued || !clock.running) return;
  isPlanQueued = true;
  void Promise.resolve().then(() => {
    isPlanQueued = false;
    plan();
  });
}

/** What the callback throws is the page's own uncaught error. */
function fire(timer: PageTimer): void {
  try {
    timers.fire(timer);
  } finally {
    planSoon();
  }
}

function ring(): void {
  real.clearTimeout(alarm?.id);
  alarm = undefined;
  const timer = clock.running && !clock.running.pace.isUnconfirmed && nextForAlarm();
  if (timer && timer.due <= clock.now) fire(timer);
  else plan();
}

function giveAllToAlarm(): void {
  for (const timer of natives) timer.cancelNative!();
  real.clearTimeout(alarm?.id);
  alarm = undefined;
}

on('due', planSoon);
on('offset', () => {
  giveAllToAlarm();
  plan();
});
on('removal', giveAllToAlarm);

export const MAX_DELAY_MS = 2 ** 31 - 1;

/** Whether a new timer can be left to the browser. */
export const canBeNative = (): boolean => !!clock.running && !clock.running.isStanding;

/** Has the browser fire a timer. `start` asks it to, and gives the id that `cancel` takes, which this gives too. */
export function leaveToBrowser(
  timer: PageTimer,
  start: (onDue: () => void) => number,
  cancel: (id: number) => void,
): number {
  const id = start(() => {
    const earlier = timers.nextDelay();
    if (timer.kind === 'frame' || !earlier || natives.has(earlier) || earlier.due > clock.now) return fire(timer);
    // One that the alarm is about to fire must come first.
    timer.cancelNative!();
    plan();
  });
  natives.add(timer);
  timer.cancelNative = () => {
    cancel(id);
    natives.delete(timer);
    timer.cancelNative = undefined;
  };
  return id;
}
