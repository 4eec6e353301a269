import { isSlowEvent, namesPlainNavigation, type PlaywrightCall, type WaitNotice } from '../playwright/calls';
import { OwnTimer } from '../playwright/own-timers';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import { IdleTimers } from './idle-timers';
import { SkipWait, type SkipWaitHost } from './wait';

/** Makes `waitForEvent` and its kin waits in skip mode. */
export class SkipEvents {
  private readonly open = new Map<string, { wait: SkipWait; endIdleWait: (() => void) | undefined }>();
  /** Playwright sets a wait's timeout just after its notice. */
  private justBegun: SkipWait | undefined;
  private lastCauseAt = 0;

  constructor(private readonly host: SkipWaitHost & { readonly idle: IdleTimers }) {}

  /** An action has ended, which may yet cause an event. */
  noteCause(): void {
    this.lastCauseAt = native.now();
  }

  onNotice(notice: WaitNotice, call: PlaywrightCall): void {
    const open = this.open.get(notice.waitId);
    if (notice.phase === 'before') this.begin(notice, call);
    else if (notice.phase === 'after' || namesPlainNavigation(notice)) open?.endIdleWait?.();
    if (notice.phase !== 'after') return;
    open?.wait.end();
    this.open.delete(notice.waitId);
  }

  onTimeout(timer: OwnTimer): void {
    if (this.justBegun) this.justBegun.timeout = timer.delay;
    this.justBegun = undefined;
    this.host.timers.add(timer, true);
  }

  private begin({ waitId, event = '' }: WaitNotice, call: PlaywrightCall): void {
    const wait = (this.justBegun = new SkipWait(this.host, 0));
    const start = native.now();
    const isParked = (): boolean =>
      !isSlowEvent(event) || native.now() - Math.max(start, this.lastCauseAt) > LIMITS.unseenEventMs;
    call.waiting = {
      get isParked() {
        return isParked();
      },
    };
    wait.listen(true);
    this.open.set(waitId, { wait, endIdleWait: event === '' ? this.host.idle.beginWait() : undefined });
  }
}
