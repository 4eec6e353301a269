import type { Participant, PendingTimers } from '../driver/participant';
import { IDLE_RUNNING, type RunningParticipant } from '../driver/running/participant';
import type { Outcome, Status } from '../driver/status';
import type { EventLoop } from '../driver/step-scheduler';
import type { StoppedParticipant } from '../driver/stopped/participant';
import type { Work } from '../driver/work';
import type { TimerQueue } from './timer-queue';

const MOST_TICK_ROUNDS = 1000;

export interface NodeHost {
  readonly loop: Pick<EventLoop, 'hasQueuedWork' | 'hasChannels' | 'drainJobs'>;
  work(): readonly Work[];
}

/** This thread as a participant. It runs synchronously, and always knows the current time. */
export class NodeParticipant implements Participant {
  /** Callbacks of a faked `process.nextTick`. They are always due. */
  readonly ticks: (() => void)[] = [];

  constructor(
    private readonly queue: TimerQueue,
    private readonly host: NodeHost,
    private readonly onError: (error: unknown) => void,
  ) {}

  readonly stopped: StoppedParticipant = {
    status: () => {
      const { next, keepsAlive, timersSet, sync } = this.status();
      const [nextTimerAt, hasTimeouts] = [this.queue.nextDue, this.queue.referencedTimeouts > 0];
      const work = this.host.work();
      // prettier-ignore
      return { next, keepsAlive, timersSet, sync, nextTimerAt, hasTimeouts, work, isConnected: false, catchesUpAlone: false, firesUnasked: false };
    },
    runUntil: () => this.runUntil(),
  };

  readonly running: RunningParticipant = {
    status: () => ({ ...IDLE_RUNNING, ...this.status() }),
    work: () => this.host.work(),
    run: () => this.runUntil(),
  };

  private status(): Status {
    const { next: timer, referencedTimeouts, referencedIntervals, timersSet } = this.queue;
    const due = timer && { at: timer.due, startedAt: timer.due - timer.delay, since: timer.madeAt };
    const next = this.ticks.length > 0 ? { at: 0, startedAt: 0, since: 0 } : due;
    const keepsAlive = referencedTimeouts + referencedIntervals > 0 ? 'timers' : next ? 'housekeeping' : 'nothing';
    return { next, keepsAlive, timersSet, sync: 'current' };
  }

  /** Fires one timer, so that Node's ticks and promise jobs can drain before the next. */
  runUntil(): Outcome {
    const { loop } = this.host;
    const outcome = { firings: this.ticks.length === 0 ? 1 : 0 };
    if (outcome.firings > 0) {
      try {
        this.queue.fireNext();
      } catch (error) {
        this.onError(error);
      }
      if (loop.hasChannels) loop.hasQueuedWork = true;
    }
    for (let rounds = 0; this.ticks.length > 0; rounds++) {
      // An endless chain must not keep the test's timeout from firing.
      if (rounds === MOST_TICK_ROUNDS) return { ...outcome, needsTurn: true };
      for (const tick of this.ticks.splice(0)) tick();
    }
    return outcome;
  }

  pending(): PendingTimers {
    const timers = this.queue.pending().map((timer) => ({ side: 'Node' as const, timer, due: timer.due }));
    return { timers, lastDue: timers.at(-1)?.due ?? 0 };
  }
}
