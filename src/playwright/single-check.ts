import { AsyncLocalStorage } from 'node:async_hooks';
import { chromium } from '@playwright/test';
import { callOf, isWaitForNavigation, noticeIn } from './calls';
import { intercept, type Message, type Send, withTimeout } from './channel';
import { listenToPlaywrightTimers } from './timers';

const running = new AsyncLocalStorage<SingleCheck | undefined>();
const started = new Set<SingleCheck>();

const FALSY = /^\{"(b":false|n":0|s":""|v":"(undefined|null|NaN|-0)")\}$/;

/** `waitForFunction` polls inside the page, where we cannot detect a retry, so its function is run once beforehand. */
async function wouldWait(message: Message, send: Send): Promise<boolean> {
  const { expression, isFunction, arg } = message.params;
  const once = { method: 'evaluateExpression', params: { expression, isFunction, arg }, options: { internal: true } };
  const result = (await send({ ...message, ...once }).catch(() => undefined)) as { value?: unknown } | undefined;
  return FALSY.test(JSON.stringify(result?.value));
}

/** Runs checks in which Playwright's assertions do not retry. Other waits cannot be cut short, so `onWait` reports them. */
export class SingleCheck {
  private readonly stops: (() => void)[];

  constructor(onWait: (what: string) => void) {
    const isInCheck = (): boolean => running.getStore() === this;
    this.stops = [
      intercept(chromium, async (message, send) => {
        if (!isInCheck()) return await send(message);
        // An assertion always finishes its first attempt, however short its timeout.
        if (message.method === 'expect') return await running.run(undefined, () => send(withTimeout(message, 1)));
        const notice = noticeIn(message);
        const waits =
          message.method === 'waitForFunction' ? await wouldWait(message, send) : notice && isWaitForNavigation(notice);
        if (waits) onWait(callOf(message).name);
        return await send(message);
      }),
      listenToPlaywrightTimers(isInCheck, ({ purpose }) => {
        if (purpose === 'poll pause' || purpose === 'retry')
          queueMicrotask(() => onWait(purpose === 'retry' ? 'a Playwright call' : 'a poll'));
      }),
    ];
    started.add(this);
  }

  /** Called at the end of a test, which may come before a matcher has stopped its checks. */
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
