import type { BrowserContext, Request } from '@playwright/test';
import type { PlaywrightCall } from '../playwright/calls';
import type { Reading } from '../agent/protocol';
import type { Attachment } from './attachment';

/** All that differs for pages between the stopped clock (`StoppedPages`) and the running clock (`RunningPages`). */
export interface PageEngine {
  /** The time at which a new document starts. */
  readonly startsAt: number;
  /** How long to wait for a new frame to get a URL, before a script is run there. */
  readonly newFrameDelayMs: number;
  readingExtras(): Pick<Reading, 'offset' | 'internalOrigins'>;
  attach(context: BrowserContext): Attachment;
  /** Takes a context off the clock, and waits at most `patienceMs` for its pages. */
  detach(attachment: Attachment, patienceMs: number): Promise<unknown>;
  /** Sends the date and the mode to present and future documents. No timer fires. */
  sendDate(): Promise<unknown>;
  /** Resolves once every document knows the present time. No timer fires. */
  sendTimeIfBehind(): Promise<unknown> | undefined;
  /** Returns what a Playwright call must wait for before it is sent. */
  beforeCall(call: PlaywrightCall): Promise<void> | undefined;
  /** Returns a function to call when the Playwright call has ended. */
  onCall(call: PlaywrightCall): (() => void) | void;
  /** Whether an event that the call has caused may reach the page only with the next animation frame. */
  defersEvent(call: PlaywrightCall): boolean;
  /** Whether the pages must be asked again, now that this request has begun, been answered or ended. */
  makesStale(request: Request): boolean;
  /** The request is still in `Traffic.requests`. */
  beforeRequestEnd(request: Request): void;
}
