import { callOf, contextOf } from '../../playwright/calls';
import type { Message } from '../../playwright/channel';
import { isHeaded } from '../../playwright/contexts';
import type { PlaywrightTimer } from '../../playwright/timers';
import { LIMITS } from '../../time/limits';
import type { SendCall } from '../policy';
import { type SkipHost, SkipWait } from './wait';

/** Sends one Playwright call in skip mode. The call may turn out to be a wait. */
export async function sendAsWait(host: SkipHost, message: Message, send: SendCall): Promise<unknown> {
  const call = callOf(message);
  const wait = new SkipWait(host, call.timeout);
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
