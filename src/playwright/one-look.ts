import { AsyncLocalStorage } from 'node:async_hooks';
import { chromium } from '@playwright/test';
import { intercept, withTimeout } from './channel';
import { listenToOwnTimers } from './own-timers';

const running = new AsyncLocalStorage<OneLook>();
const started = new Set<OneLook>();

/** Runs checks in which Playwright's retrying assertions look once. A poll cannot be cut short, so its retry is told. */
export class OneLook {
  private readonly stops: (() => void)[];

  constructor(onRetry: () => void) {
    const isInCheck = (): boolean => running.getStore() === this;
    this.stops = [
      // The first look of an assertion has no timeout.
      intercept(chromium, (message, send) =>
        send(message.method === 'expect' && isInCheck() ? withTimeout(message, 1) : message),
      ),
      listenToOwnTimers(isInCheck, ({ purpose }) => purpose === 'poll pause' && queueMicrotask(onRetry)),
    ];
    started.add(this);
  }

  /** For the end of a test, which a matcher may not have lived to see. */
  static stopAll(): void {
    for (const each of started) each.stop();
  }

  run<T>(check: () => T): T {
    return running.run(this, check);
  }

  stop(): void {
    for (const stop of this.stops) stop();
    started.delete(this);
    if (started.size === 0) running.disable();
  }
}
