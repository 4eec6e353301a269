import { callOf } from '../../playwright/calls';
import type { Message } from '../../playwright/channel';
import { type PollListener, PollTracker } from '../../playwright/polls';
import type { CallHandler, Policy, SendCall } from '../policy';
import type { WaitsHost } from '../wait';
import { FlowCall } from './call';
import { FlowNetworkIdle } from './network-idle';
import { type FlowHost, FlowWait } from './wait';

/** Flow mode: the clock is stopped, and Playwright's waits move it from timer to timer. */
export class FlowPolicy implements Policy {
  readonly networkIdle: FlowNetworkIdle;
  readonly polls = new PollTracker((timeout) => this.followPoll(timeout));
  private readonly host: FlowHost;

  constructor(host: WaitsHost) {
    this.networkIdle = new FlowNetworkIdle(host);
    this.host = { ...host, networkIdle: this.networkIdle, actions: 0, mayHaveDueTimers: true };
    host.time.driver.join({ stopped: this.networkIdle });
  }

  handlerFor(message: Message, send: SendCall): CallHandler | undefined {
    const { reachesPage, keepsOrder, nature } = callOf(message);
    const mayWait = reachesPage || keepsOrder || nature === 'script' || nature === 'api request';
    return mayWait ? new FlowCall(this.host, message, send) : undefined;
  }

  createWait(timeout: number): FlowWait {
    return new FlowWait(this.host, timeout);
  }

  stop(): void {
    this.networkIdle.dispose();
  }

  private followPoll(timeout: number): PollListener {
    const { time } = this.host;
    const wait = this.createWait(timeout);
    wait.watches = 'anything';
    wait.limitTime();
    return {
      onPause(pause, beforeEnd) {
        const retry = (): void => {
          wait.resume();
          beforeEnd();
          pause.fire();
        };
        let [leavesOutRetry, lastNow] = [false, time.now()];
        pause.take(() => {
          // A clock that is slower than real time, but moving, will end the pause by itself.
          const isMoving = lastNow < time.now();
          lastNow = time.now();
          if (isMoving && wait.hasBudget && wait.realTimeLeft > 2 * pause.delay) return;
          // A poll that has had all its retries on the clock retries half as often until its real timeout.
          leavesOutRetry = !leavesOutRetry && !wait.hasBudget && wait.realTimeLeft > pause.delay;
          if (!leavesOutRetry) retry();
        });
        wait.pause(retry, time.now() + pause.delay);
      },
      onEnd: () => wait.end(),
    };
  }
}
