import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Observer } from '../time/time';
import type { Driver } from './driver';
import type { CheckPlan } from './goal';

/** Says when a matcher checks its condition: after each change, and once more when everything has settled. */
export class Watch {
  /** The state at the last check. */
  private seen = { version: -1, turns: 0, isSettled: false };
  private isAsync = false;
  private lastCheckAt = 0;
  private checking: { timersSet: number } | undefined;

  constructor(
    private readonly observer: Observer,
    private readonly driver: Driver,
    /** Counts the timers and the Playwright waits that have begun. */
    private readonly timersSet: () => number,
    private readonly ioGrace: number,
  ) {}

  private get version(): number {
    return this.driver.changes.version(this.observer.watches === 'page' ? 'remote run' : 'step');
  }

  checks(): CheckPlan {
    const age = native.now() - this.lastCheckAt;
    const isDueWhileWaiting = !this.checking && age >= LIMITS.recheckMs;
    return { watches: this.observer.watches, next: this.next(age), isDueWhileWaiting };
  }

  check(isSettled: boolean): void {
    this.seen = { version: this.version, turns: this.driver.changes.version('event loop turn'), isSettled };
    this.lastCheckAt = native.now();
    const timersSet = this.timersSet();
    const result = this.observer.check();
    if (!result) return;
    this.isAsync = true;
    this.checking = { timersSet };
    void result.then(() => {
      this.checking = undefined;
      this.lastCheckAt = native.now();
      this.driver.wake();
    });
  }

  private next(age: number): CheckPlan['next'] {
    const { checking, seen } = this;
    const isOfPage = this.observer.watches === 'page';
    if (checking) {
      // Time waits for a check, unless the check has set a timer and so may itself be waiting for time.
      const limitMs = Math.max(this.ioGrace, LIMITS.uncertainResponseMs) * (isOfPage ? LIMITS.gracesPerChain : 1);
      return age < limitMs && (isOfPage || checking.timersSet === this.timersSet()) ? 'in progress' : 'not yet';
    }
    // An async check is costly, so it waits until everything has settled, unless another timer would fire first.
    if (seen.version !== this.version) return this.isAsync && !isOfPage ? 'before a timer' : 'now';
    return !isOfPage && seen.turns !== this.driver.changes.version('event loop turn') && !seen.isSettled
      ? 'when settled'
      : 'not yet';
  }
}
