import { isSlowEvent, namesPlainNavigation, type PlaywrightCall, type WaitNotice } from '../playwright/calls';
import type { OwnTimer } from '../playwright/own-timers';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { CallHost } from './call-wait';
import { Wait } from './wait';

/** Makes `waitForEvent` and its kin waits. They need no look, since the event comes to them. */
export class EventWaits {
  private readonly open = new Map<string, { wait: Wait; endIdleWait: (() => void) | undefined }>();
  /** Playwright sets a wait's timeout just after its notice. */
  private justBegun: Wait | undefined;
  private lastCauseAt = 0;

  constructor(private readonly host: CallHost) {}

  /** An action has ended, which may yet cause an event. */
  noteCause(): void {
    this.lastCauseAt = native.now();
  }

  begin({ waitId, event = '' }: WaitNotice, call: PlaywrightCall): void {
    const wait = (this.justBegun = new Wait(this.host, 0));
    const start = native.now();
    const isParked = (): boolean =>
      !isSlowEvent(event) || native.now() - Math.max(start, this.lastCauseAt) > LIMITS.unseenEventMs;
    call.waiting = {
      get isParked() {
        return isParked();
      },
    };
    wait.watches = 'anything';
    // It may be for `networkidle`, whose half second a remote browser counts by itself.
    wait.isUnheard = event === '' && call.isRemote;
    wait.park();
    this.open.set(waitId, { wait, endIdleWait: event === '' ? this.host.networkIdle.beginWait() : undefined });
  }

  onLog(notice: WaitNotice): void {
    const open = this.open.get(notice.waitId);
    if (!open || !namesPlainNavigation(notice)) return;
    open.wait.isUnheard = false;
    open.endIdleWait?.();
  }

  onTimeout(timer: OwnTimer): void {
    this.justBegun?.setTimeout(timer.delay);
    this.justBegun?.guard(timer);
    this.justBegun = undefined;
  }

  end({ waitId }: WaitNotice): void {
    const open = this.open.get(waitId);
    open?.endIdleWait?.();
    open?.wait.end();
    this.open.delete(waitId);
  }
}
