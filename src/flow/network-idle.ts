import type { Participant, Stop } from '../driver/participant';
import type { OwnTimer } from '../playwright/own-timers';
import type { Upcoming } from '../time/timer-events';

/** Puts the half second of `networkidle` on the clock. Its timers count only while a navigation is waited for. */
export class NetworkIdle implements Participant {
  readonly nextTimerDue = Infinity;
  readonly lastDue = 0;
  readonly hasTimeouts = false;
  readonly pull = 'none';
  readonly armings = 0;
  readonly isStale = false;
  readonly isBehind = false;
  readonly isConnected = false;
  readonly isPartlyReal = false;
  /** Each is called when a timer is set. */
  readonly waiters = new Set<() => void>();
  private timers: { timer: OwnTimer; due: number }[] = [];

  constructor(
    private readonly clock: { readonly now: number },
    /** To a page, the network is busy for as long as `latency` keeps an answer back. */
    private readonly lastAnswerAt: () => number,
  ) {}

  get nextDue(): number {
    if (this.timers.length === 0) return Infinity;
    this.timers = this.timers.filter(({ timer }) => !timer.isCleared);
    const [first] = this.timers;
    return first && this.waiters.size > 0 ? Math.max(first.due, this.lastAnswerAt() + first.timer.delay) : Infinity;
  }

  add(timer: OwnTimer): void {
    timer.take();
    this.timers.push({ timer, due: this.clock.now + timer.delay });
    for (const waiter of this.waiters) waiter();
  }

  /** For when Playwright's waits no longer move time. */
  fireAll(): void {
    for (const { timer } of this.timers.splice(0)) timer.fire();
  }

  nextStop(): Stop {
    return { at: this.nextDue, virtualStart: this.clock.now, realStart: 0, isPassive: true };
  }

  takeTurn(): 'turn' {
    this.timers.shift()?.timer.fire();
    return 'turn';
  }

  onTimeChanged(): void {}

  onOthersActive(): void {}

  onRealTimePassed(): void {}

  tellTime(): void {}

  upcoming(): Upcoming[] {
    return [];
  }
}
