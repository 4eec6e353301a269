import type { Stop } from '../driver/participant';
import { PassiveParticipant } from '../driver/passive-participant';
import type { PageSide } from '../page/page-side';
import type { OwnTimer } from '../playwright/own-timers';

/** Puts the half second of `networkidle` on the clock. Its timers count only while it may be waited for. */
export class NetworkIdle extends PassiveParticipant {
  private readonly waiters = new Set<() => void>();
  private timers: { timer: OwnTimer; due: number }[] = [];

  constructor(
    private readonly clock: { readonly now: number },
    private readonly pages: () => PageSide | undefined,
  ) {
    super();
  }

  get nextDue(): number {
    if (this.timers.length === 0) return Infinity;
    this.timers = this.timers.filter(({ timer }) => !timer.isCleared);
    const [first] = this.timers;
    if (!first || this.waiters.size === 0) return Infinity;
    // To a page, the network is busy for as long as `latency` keeps an answer back.
    return Math.max(first.due, (this.pages()?.lateRequests.lastAnswerAt ?? -Infinity) + first.timer.delay);
  }

  /** A wait for it begins, and `onTimer` is called whenever a timer is set. Gives the function that ends the wait. */
  beginWait(onTimer = (): void => {}): () => void {
    const stopAwaiting = this.pages()?.traffic.awaitIdle();
    this.waiters.add(onTimer);
    return () => {
      stopAwaiting?.();
      this.waiters.delete(onTimer);
    };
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
}
