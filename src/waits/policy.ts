import type { Message } from '../playwright/channel';
import type { PlaywrightTimer } from '../playwright/timers';
import type { PollTracker } from '../playwright/polls';
import type { Site } from '../time/call-site';
import type { Wait } from './wait';

/** Sends a call to Playwright's server. `onTimer` gets each timer that Playwright sets while it works on the call. */
export type SendCall = (message: Message, onTimer?: (timer: PlaywrightTimer) => void) => Promise<unknown>;

export interface CallHandler {
  /** If this returns a promise, the call waits for it, and so do later calls that must keep their order. */
  prepare(): Promise<unknown> | undefined;
  send(): Promise<unknown>;
}

/** Puts the half second of `networkidle` on the clock. */
export interface NetworkIdle {
  add(timer: PlaywrightTimer): void;
  /** The half second moves time only while something waits for it. Returns the function that ends the wait. */
  beginWait(): () => void;
}

/** How Playwright's waits move one kind of clock. */
export interface Policy {
  readonly networkIdle: NetworkIdle;
  readonly polls: PollTracker;
  /** Returns nothing for a call that is sent untouched. */
  handlerFor(message: Message, send: SendCall): CallHandler | undefined;
  createWait(timeout: number): Wait;
  /** The test has changed to another mode. */
  onLeave?(): void;
  stop(): void;
}

/** How the timer behind `waitForTimeout` is listed among the pending timers. */
export const SLEEP: Site = { file: '', owner: 'runtime', location: 'waitForTimeout()' };
