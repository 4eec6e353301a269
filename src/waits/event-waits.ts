import { isSlowEvent, namesPlainNavigation, type PlaywrightCall, type WaitNotice } from '../playwright/calls';
import type { PlaywrightTimer } from '../playwright/timers';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Policy } from './policy';
import type { Wait } from './wait';

/** Follows `waitForEvent`, `waitForURL` and the like. These never retry, since the event comes to them. */
export class EventWaits {
  private readonly open = new Map<string, { wait: Wait; endIdleWait: (() => void) | undefined }>();
  /** Playwright sets a wait's timeout just after it has announced the wait. */
  private justBegun: Wait | undefined;
  /** When an action or a navigation last ended, since either may still cause an event. */
  lastActionEndedAt = 0;

  begin({ waitId, event = '' }: WaitNotice, call: PlaywrightCall, policy: Policy): void {
    const wait = (this.justBegun = policy.createWait(0));
    const start = native.now();
    // An event that the browser reports late may be on its way already, so time waits for it at first.
    call.isWaitingForClock = () =>
      !isSlowEvent(event) || native.now() - Math.max(start, this.lastActionEndedAt) > LIMITS.unseenEventMs;
    const mayBeForIdle = event === '';
    wait.mayUseRemoteTimer = mayBeForIdle && call.isRemote;
    wait.waitForEvent();
    this.open.set(waitId, { wait, endIdleWait: mayBeForIdle ? policy.networkIdle.beginWait() : undefined });
  }

  update(notice: WaitNotice): void {
    const open = this.open.get(notice.waitId);
    if (!open || (notice.phase !== 'after' && !namesPlainNavigation(notice))) return;
    // The wait has ended, or has turned out not to be for `networkidle`.
    open.endIdleWait?.();
    open.endIdleWait = undefined;
    open.wait.mayUseRemoteTimer = false;
    if (notice.phase !== 'after') return;
    open.wait.end();
    this.open.delete(notice.waitId);
  }

  onTimeout(timer: PlaywrightTimer, policy: Policy): void {
    const wait = this.justBegun ?? policy.createWait(0);
    this.justBegun = undefined;
    wait.timeout = timer.delay;
    wait.takeTimeout(timer);
  }
}
