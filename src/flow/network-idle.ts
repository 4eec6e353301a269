import { eventAt, type Outcome } from '../driver/status';
import { IDLE_STOPPED, type StoppedParticipant, type StoppedStatus } from '../driver/stopped/participant';
import type { Pages } from '../page/pages';
import type { OwnTimer } from '../playwright/own-timers';

/** Puts the half second of `networkidle` on the clock. Its timers count only while it may be waited for. */
export class NetworkIdle implements StoppedParticipant {
  private readonly waiters = new Set<() => void>();
  private timers: { timer: OwnTimer; due: number }[] = [];

  constructor(
    private readonly clock: { readonly now: number },
    private readonly pages: () => Pages | undefined,
  ) {}

  status(): StoppedStatus {
    const first = this.waiters.size > 0 && this.timers.find(({ timer }) => !timer.isCleared);
    if (!first) return IDLE_STOPPED;
    // To a page, the network is busy for as long as `latency` keeps an answer back.
    const lastAnswerAt = this.pages()?.reports.lateRequests.lastAnswerAt ?? -Infinity;
    return { ...IDLE_STOPPED, next: eventAt(Math.max(first.due, lastAnswerAt + first.timer.delay), this.clock.now) };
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
    this.timers = this.timers.filter((each) => !each.timer.isCleared);
    this.timers.push({ timer, due: this.clock.now + timer.delay });
    for (const waiter of this.waiters) waiter();
  }

  runUntil(): Outcome {
    this.timers.find(({ timer }) => !timer.isCleared)?.timer.fire();
    return { firings: 0, needsTurn: true };
  }

  dispose(): void {
    for (const { timer } of this.timers.splice(0)) timer.fire();
  }
}
