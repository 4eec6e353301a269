import type { Advance, Goal, GoalOwner } from '../driver/goal';
import type { Participant } from '../driver/participant';
import { oneOf } from '../time/check-options';
import { formatDuration, snap, toMilliseconds } from '../time/duration';
import { formatEpoch, MAX_EPOCH_MS, toEpoch } from '../time/instant';
import { native } from '../time/natives';
import { MODE_NAMES } from '../time/modes';
import { show } from '../time/show';
import { isThenable } from '../time/thenable';
import type { Clock } from './clock';
import { explainEndlessChain, USER_HOLD } from './explain';
import type { VirtualTime } from './virtual-time';

/** Where one of the clock's methods goes. A function chooses the target once the timers of all participants are known. */
type Destination = number | (() => number) | 'until no timeout is left';

/** Moves time to the target, then throws what callbacks threw on the way. */
async function advance(time: VirtualTime, target: Destination, manner: Advance['manner'] = 'step'): Promise<void> {
  const { driver } = time;
  time.checkRunning();
  const errors: unknown[] = [];
  const [startedAt, since, lastFiring] = [time.now(), native.now(), driver.firings + time.settings.loopLimit];
  time.unreportedErrors.add(errors);
  const how = await new Promise((resolve) => {
    const owner: GoalOwner = {
      goal(): Goal {
        const common = { startedAt, since, ownsWorkAfter: driver.stoppedEngine.workBefore(owner) };
        if (typeof target === 'number') return { kind: 'advance', manner, limit: target, ...common };
        if (typeof target === 'function') return { kind: 'advance', manner: 'undecided', limit: driver.now, ...common };
        return { kind: 'drain', limit: Infinity, firingsLeft: lastFiring - driver.firings, ...common };
      },
      check: () => (target = (target as () => number)()),
      onError: (error) => errors.push(error),
      finish(ending) {
        driver.remove(owner);
        resolve(ending);
      },
    };
    driver.add(owner);
  });
  time.unreportedErrors.delete(errors);
  if (how === 'endless') errors.unshift(new Error(explainEndlessChain(time)));
  if (errors.length > 0) throw combine(errors);
}

export function combine(errors: unknown[]): unknown {
  if (errors.length === 1) return errors[0];
  return new AggregateError(errors, `${errors.length} errors:\n${errors.slice(0, 5).map(show).join('\n')}`);
}

/** The methods of the `clock` fixture that concern time alone. */
export function controlsFor(time: VirtualTime): Omit<Clock, 'attach' | 'hide' | 'show'> {
  const { queue, driver } = time;

  const limitAfter = (duration: unknown, name: string): number => {
    const ms = toMilliseconds(duration, name);
    if (time.epoch() + ms > MAX_EPOCH_MS) {
      throw new RangeError(`${name} is ${formatDuration(ms)}, which goes past the last Date. Give a shorter one.`);
    }
    return snap(time.now() + ms);
  };

  return {
    now: () => time.epoch(),

    runFor: async (duration) => await advance(time, limitAfter(duration, 'The duration of clock.runFor()')),

    async runTo(instant) {
      const epoch = toEpoch(instant, 'The time of clock.runTo()');
      if (epoch < time.epoch()) {
        throw new RangeError(
          `clock.runTo() cannot go to ${formatEpoch(epoch)}, which is in the past: it is ` +
            `${formatEpoch(time.epoch())}. To turn Date back, use clock.setSystemTime().`,
        );
      }
      const limit = snap(time.fixedDate === null ? epoch - time.epochOffset : time.now() + epoch - time.fixedDate);
      await advance(time, limit);
    },

    async next() {
      const firingsBefore = driver.firings;
      const nextDue = (): number => {
        const due = Math.min(...driver.stoppedEngine.statuses().map(({ nextTimerAt }) => nextTimerAt));
        return driver.firings > firingsBefore || due === Infinity ? time.now() : due;
      };
      await advance(time, nextDue);
    },

    async runPending() {
      // A stale participant's timers are known only later, and by then the others may have set more timers.
      const lastDueOf = (some: Participant[]): number =>
        Math.max(0, ...some.map((each) => each.pending?.().lastDue ?? 0));
      const stale = driver.participants.filter((each) => driver.isStale(each));
      const known = Math.max(time.now(), lastDueOf(driver.participants.filter((each) => !stale.includes(each))));
      await advance(time, () => Math.max(known, lastDueOf(stale)));
    },

    runAll: async () => await advance(time, 'until no timeout is left'),

    flush: async () => await advance(time, limitAfter(0, 'flush')),

    fastForward: async (duration) =>
      await advance(time, limitAfter(duration, 'The duration of clock.fastForward()'), 'fast forward'),

    async setSystemTime(instant) {
      time.epochOffset = toEpoch(instant, 'The time of clock.setSystemTime()') - Math.floor(time.now());
      time.fixedDate = null;
      await time.announceDate();
    },

    async setFixedTime(instant) {
      time.fixedDate = toEpoch(instant, 'The time of clock.setFixedTime()');
      await time.announceDate();
    },

    async setMode(mode) {
      time.checkRunning();
      const { followsRealTime } = driver.traits;
      time.setMode(oneOf(mode, MODE_NAMES, 'The mode of clock.setMode()'));
      await time.announceDate();
      // Timers that real time has passed may not have fired yet.
      if (followsRealTime) await time.pass(0);
    },

    pending: () =>
      queue.pending().map(({ kind, delay, due, referenced, site }) => ({
        kind,
        delay,
        dueIn: Math.max(0, snap(due - time.now())),
        ref: referenced,
        location: site.location,
      })),

    async hold(work) {
      if (typeof work !== 'function' && !isThenable(work)) {
        throw new TypeError(`clock.hold() needs a promise, or a function that starts the work, but got ${show(work)}.`);
      }
      return await driver.hold(USER_HOLD, () => (isThenable(work) ? work : work()));
    },
  };
}
