import { eventAt, type Outcome } from '../../driver/status';
import { IDLE_STOPPED, type StoppedParticipant, type StoppedStatus } from '../../driver/stopped/participant';
import type { PlaywrightTimer } from '../../playwright/timers';
import type { NetworkIdle } from '../policy';
import type { WaitsHost } from '../wait';

/** The stopped clock fires the timers of `networkidle` itself, so they are a participant. */
export class FlowNetworkIdle implements NetworkIdle, StoppedParticipant {
  private readonly waiters = new Set<() => void>();
  private timers: { timer: PlaywrightTimer; due: number }[] = [];

  constructor(private readonly host: WaitsHost) {}

  status(): StoppedStatus {
    const first = this.waiters.size > 0 && this.timers.find(({ timer }) => !timer.isCleared);
    if (!first) return IDLE_STOPPED;
    // To a page, the network is busy for as long as `latency` delays a response.
    const lastAnswerAt = this.host.pages()?.reports.lateRequests.lastAnswerAt ?? -Infinity;
    const due = Math.max(first.due, lastAnswerAt + first.timer.delay);
    return { ...IDLE_STOPPED, next: eventAt(due, this.host.time.driver.now) };
  }

  /** `onTimer` is called each time that Playwright starts to count the half second. */
  beginWait(onTimer = (): void => {}): () => void {
    const stopAwaiting = this.host.pages()?.traffic.awaitIdle();
    this.waiters.add(onTimer);
    return () => {
      stopAwaiting?.();
      this.waiters.delete(onTimer);
    };
  }

  add(timer: PlaywrightTimer): void {
    if (!this.host.pages()) return;
    timer.take();
    this.timers = this.timers.filter((each) => !each.timer.isCleared);
    this.timers.push({ timer, due: this.host.time.driver.now + timer.delay });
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
