import type { Participant, Stop, TurnHost } from '../driver/participant';
import type { EventLoop } from '../driver/step-scheduler';
import type { Upcoming } from '../time/timer-events';
import { MoveLog } from './move-log';
import type { TimerQueue } from './timer-queue';

const MOST_TICK_ROUNDS = 1000;

/** This thread's timers as a participant. Its turns are synchronous, and it always knows the time. */
export class NodeSide implements Participant {
  readonly isStale = false;
  readonly isBehind = false;
  readonly isConnected = false;
  readonly isPartlyReal = false;
  /** Callbacks of a faked `process.nextTick`. They are always due. */
  readonly ticks: (() => void)[] = [];
  readonly moves = new MoveLog();

  constructor(
    private readonly clock: { readonly now: number },
    private readonly queue: TimerQueue,
    private readonly loop: Pick<EventLoop, 'stirred' | 'hasChannels'>,
    private readonly onError: (error: unknown) => void,
  ) {}

  get nextDue(): number {
    return this.ticks.length > 0 ? 0 : (this.queue.next?.due ?? Infinity);
  }

  get nextTimerDue(): number {
    return this.queue.next?.due ?? Infinity;
  }

  get lastDue(): number {
    return this.queue.pending().at(-1)?.due ?? 0;
  }

  get hasTimeouts(): boolean {
    return this.queue.referencedTimeouts > 0;
  }

  get pull(): Participant['pull'] {
    if (this.queue.referencedTimeouts + this.queue.referencedIntervals > 0) return 'timers';
    return this.nextDue === Infinity ? 'none' : 'housekeeping';
  }

  get armings(): number {
    return this.queue.armings;
  }

  nextStop(): Stop {
    const { due, delay, madeAt } = this.queue.next!;
    return { at: due, virtualStart: due - delay, realStart: madeAt };
  }

  takeTurn(host: TurnHost): 'again' | 'turn' {
    if (this.ticks.length === 0) {
      host.countFirings(this, 1, host.now);
      try {
        this.queue.fireNext();
      } catch (error) {
        this.onError(error);
      }
      if (this.loop.hasChannels) this.loop.stirred = true;
    }
    for (let rounds = 0; this.ticks.length > 0; rounds++) {
      // An endless chain must not keep the test's timeout from firing.
      if (rounds === MOST_TICK_ROUNDS) return 'turn';
      for (const tick of this.ticks.splice(0)) tick();
    }
    return 'again';
  }

  onTimeChanged(_jump: boolean, realNow: number): void {
    this.moves.note(this.clock.now, realNow);
  }

  onOthersActive(): void {}

  onRealTimePassed(): void {}

  tellTime(): void {}

  upcoming(): Upcoming[] {
    return this.queue.pending().map((timer) => ({ side: 'Node', timer, due: timer.due }));
  }
}
