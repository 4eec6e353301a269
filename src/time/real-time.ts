import type { Site } from './call-site';
import { LIMITS } from './limits';
import { native } from './natives';
import type { Callback, Time, TimerKind, TimeWait, WaitResult } from './time';
import type { TimerListener } from './timer-events';

/** Real time, with timers that end when their test does. */
export class RealTime implements Time {
  readonly kind = 'real';
  readonly isExact = false;
  ended = false;
  private readonly origin = native.now();
  private readonly timers = new Set<NodeJS.Timeout>();

  constructor(private readonly listener: TimerListener) {}

  now(): number {
    return this.at(native.now());
  }

  /** The time at a reading of Node's monotonic clock. */
  at(reading: number): number {
    return reading - this.origin;
  }

  /** Node's timers fire up to a millisecond early; rounded up, a timer's duration is never less than its delay. */
  between(start: number, end: number): number {
    return Math.ceil(end - start);
  }

  timer(kind: TimerKind, callback: Callback, delay: unknown, args: unknown[], site: Site): NodeJS.Timeout {
    const facts = { kind, site, delay: typeof delay === 'number' && delay >= 1 ? delay : 1 };
    const fire = (): void => {
      if (kind === 'timeout') this.timers.delete(handle);
      if (this.ended) return;
      this.listener.onTimer('fired', 'Node', facts, this.now());
      Reflect.apply(callback, handle, args);
    };
    this.listener.onTimer('set', 'Node', facts, this.now());
    const handle = (kind === 'timeout' ? native.setTimeout : native.setInterval)(fire, delay as number);
    if (this.ended) handle.close();
    else this.timers.add(handle);
    return handle;
  }

  immediate(callback: Callback, args: unknown[]): NodeJS.Immediate {
    const handle = native.setImmediate(() => {
      if (!this.ended) Reflect.apply(callback, handle, args);
    });
    return handle;
  }

  wait({ deadline, until, observer }: TimeWait): Promise<WaitResult> {
    return new Promise((resolve) => {
      let timer: NodeJS.Timeout | undefined;
      let lastPoll = this.now();
      let longestStall = 0;
      let isChecking = false;
      let over = false;

      const notePoll = (): number => {
        const now = this.now();
        longestStall = Math.max(longestStall, now - lastPoll - LIMITS.pollMs);
        return (lastPoll = now);
      };
      const finish = (): void => {
        over = true;
        native.clearTimeout(timer);
        notePoll();
        if (!this.ended) resolve({ longestStall });
      };
      const check = (): void => {
        const result = isChecking ? undefined : observer?.check();
        if (!result) return;
        isChecking = true;
        void result.then(() => (isChecking = false));
      };
      const poll = (): void => {
        if (over || this.ended) return;
        const left = deadline - notePoll();
        check();
        // One more turn of the loop lets what was due at the deadline run first.
        if (left <= 0) native.setImmediate(finish);
        else timer = native.setTimeout(poll, Math.min(LIMITS.pollMs, Math.ceil(left)));
      };

      void until.then(finish);
      poll();
    });
  }

  describePending(): string[] {
    return [];
  }

  end(): void {
    this.ended = true;
    for (const timer of this.timers) timer.close();
    this.timers.clear();
  }
}

/** Time spent waiting for events is no stall, however late a busy machine ends the wait. */
const busyTime = (): number => native.now() - native.idleTime();

/** Measures the longest stretch of real time in which the event loop could not get to a timer. `stop` returns it. */
export function meterStalls(test: Pick<Time, 'ended'>): { giveTurn(): void; stop(): number } {
  let longest = 0;
  let lastSample = busyTime();
  const timer = native.setInterval(() => (test.ended ? stop() : sample()), 1);
  function sample(): void {
    const now = busyTime();
    longest = Math.max(longest, now - lastSample);
    lastSample = now;
  }
  function stop(): number {
    native.clearInterval(timer);
    sample();
    return Math.round(longest * 10) / 10;
  }
  // Without a turn of the loop, virtual timers fire back to back, which would look like one long stall.
  return { giveTurn: () => void native.setImmediate(sample), stop };
}
