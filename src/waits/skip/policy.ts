import type { VirtualTime } from '../../clock/virtual-time';
import type { SkipWaitGoal } from '../../driver/goal';
import type { ExternalServices } from '../../external/running/external-services';
import { callOf, contextOf, withoutSleep } from '../../playwright/calls';
import type { Message } from '../../playwright/channel';
import { isHeaded } from '../../playwright/contexts';
import type { PlaywrightTimer } from '../../playwright/timers';
import { LIMITS } from '../../time/limits';
import { sleep } from '../../time/promise-timers';
import { type CallHandler, type NetworkIdle, type Policy, type SendCall, SLEEP } from '../policy';
import type { WaitsHost } from '../wait';
import { PlaywrightTimers } from './playwright-timers';
import { SkipPolls } from './polls';
import { type SkipHost, SkipWait } from './wait';

/** The timers of `networkidle` fire by themselves. A wait for them is a goal, which lets the driver jump to them. */
function skipNetworkIdle({ driver, work }: VirtualTime, timers: PlaywrightTimers): NetworkIdle {
  function goal(): SkipWaitGoal {
    const due = driver.running ? timers.nextDue('network idle') : Infinity;
    const wantsTime = due < Infinity;
    return { kind: 'wait', limit: Infinity, startedAt: 0, since: 0, wantsTime, retriesAt: due, resumesAt: due };
  }
  let waits = 0;
  return {
    // Playwright sets such a timer whenever a frame's last request ends, even if nothing waits for it.
    add(timer) {
      timers.add(timer, () => (work.loop.hasQueuedWork = true));
      if (waits > 0) driver.wake();
    },
    beginWait() {
      const owner = { goal, finish() {} };
      waits++;
      driver.add(owner);
      return () => {
        waits--;
        driver.remove(owner);
      };
    },
  };
}

/** Skip mode: the clock runs at real speed, and jumps over the idle gaps in Playwright's waits. */
export class SkipPolicy implements Policy {
  readonly networkIdle: NetworkIdle;
  readonly polls: SkipPolls;
  private readonly host: SkipHost;
  private readonly external: ExternalServices;

  constructor(host: WaitsHost) {
    const timers = new PlaywrightTimers(host.time);
    this.networkIdle = skipNetworkIdle(host.time, timers);
    this.host = { ...host, timers, networkIdle: this.networkIdle };
    this.polls = new SkipPolls(this.host);
    this.external = host.startExternalServices();
  }

  handlerFor(message: Message, send: SendCall): CallHandler {
    return { prepare: () => this.external.calls.untilSendable(message), send: () => this.send(message, send) };
  }

  createWait(timeout: number): SkipWait {
    return new SkipWait(this.host, timeout);
  }

  onLeave(): void {
    this.external.gate.dropLead();
  }

  stop(): void {
    this.polls.stop();
    this.host.timers.alarm.stop();
  }

  private send(message: Message, send: SendCall): Promise<unknown> {
    const call = callOf(message);
    if (call.nature === 'sleep' && call.sleepMs >= 1) return this.sleepOnClock(message, send);
    if (!call.reachesPage && call.nature !== 'api request') return send(message);
    return this.external.calls.during(call, () => this.sendAsWait(message, send));
  }

  /** Sends a call that may turn out to be a wait. */
  private async sendAsWait(message: Message, send: SendCall): Promise<unknown> {
    const [{ host }, call] = [this, callOf(message)];
    const wait = this.createWait(call.timeout);
    // Once the timer of `networkidle` is set, only its half second is left to wait for.
    call.isWaitingForClock = () =>
      wait.isPaused || (call.waitsForIdleNetwork && host.timers.nextDue('network idle') < Infinity);

    function onTimer(timer: PlaywrightTimer): void {
      // With a visible browser, `slowMo` is there for a person to watch.
      if (wait.hasEnded || (timer.purpose === 'slow motion' && isHeaded(contextOf(call.target)))) return;
      if (timer.purpose === 'call timeout') return wait.takeTimeout(timer);
      // A screenshot needs real frames, which a jump does not render.
      if (timer.purpose === 'screenshot pause') return void host.timers.add(timer);
      // The pause of `slowMo` comes after the call's timeout has ended.
      if (timer.purpose === 'slow motion') wait.timeout = Infinity;
      // An action goes on after its pause, and its input so far may have set a timer in the page.
      if (timer.purpose !== 'retry' || call.nature === 'action') host.pages()?.markStale();
      wait.pauseFor(timer);
    }

    try {
      const result = send(message, onTimer);
      // Whatever the call waits for, such as a sleeping mock, counts towards its timeout.
      if (call.timeout > 0) wait.limitTime();
      if (call.waitsForIdleNetwork) wait.onEnd(host.networkIdle.beginWait());
      if (call.maySleep && !call.isRemote)
        wait.afterRealTime(LIMITS.recheckMs, () => void wait.pauseIfScriptSleeps(call.target));
      return await result;
    } finally {
      wait.end();
    }
  }

  private async sleepOnClock(message: Message, send: SendCall): Promise<unknown> {
    const { page, sleepMs } = callOf(message);
    const closed = new AbortController();
    const onClose = (): void => closed.abort();
    page?.once('close', onClose);
    // If the page closes, the call that follows the sleep throws Playwright's own error.
    if (!page?.isClosed())
      await sleep(this.host.time, SLEEP, sleepMs, undefined, { signal: closed.signal }).catch(() => {});
    page?.off('close', onClose);
    return await send(withoutSleep(message));
  }
}
