import type { ServedEngine } from './served-engine';

/** The stopped clock in a server. It never has a lead, and only work in the ledger delays its jumps. */
export class StoppedServedEngine implements ServedEngine {
  readonly isAhead = false;
  readonly pauseForLead = (): number => 0;
  readonly guard = (): void => {};
  readonly obstaclesIn = (): [] => [];

  constructor(private time: number) {}

  now(): number {
    return this.time;
  }

  moveTo(time: number): boolean {
    const isLater = time > this.time;
    if (isLater) this.time = time;
    return isLater;
  }
}
