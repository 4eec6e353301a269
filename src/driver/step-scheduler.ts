import { inCleanScope, native, setInternalTimeout, throwUncaught } from '../time/natives';
import { LIMITS } from '../time/limits';
import type { RealClocks } from '../time/running-clock';
import type { Entry, Finding, Ledger } from './ledger';

/**
 * When to take the next step.
 * - `again`: once ticks and promise jobs have run.
 * - `turn`: after a turn of the event loop. `yield`: the same, because the event loop has work queued.
 * - `poll`, `recheck`: after `LIMITS.pollMs` or `LIMITS.recheckMs`, or sooner if woken.
 * - `idle`: when woken.
 * - A promise: once the promise has resolved.
 */
export type Next = 'again' | 'turn' | 'yield' | 'poll' | 'recheck' | 'idle' | Promise<void>;

/** What the scheduler needs to know about this thread's event loop. */
export interface EventLoop {
  /** Set when something is queued or delivered that needs a turn of the event loop. The scheduler clears it. */
  hasQueuedWork: boolean;
  /** Once there are sockets or ports, data may be on its way, which only a turn of the loop can show. */
  readonly hasChannels: boolean;
  /** How many immediates have been queued. */
  readonly immediates: number;
  /** Set while the clock queues its own immediates. */
  muted: boolean;
  /** Runs all ticks and promise jobs, as Node does between two timers. Returns false if that is not possible here. */
  drainJobs(): boolean;
}

/** Everything that the driver takes from real time and the real event loop. Tests pass a scripted one. */
export interface RealHost extends RealClocks {
  setImmediate(callback: () => void): void;
  /** Returns a function that clears the timer. */
  setTimeout(callback: () => void, ms: number): () => void;
  throwUncaught(error: unknown): void;
}

export const NODE_HOST: RealHost = {
  now: native.now,
  dateNow: native.dateNow,
  setImmediate: (callback) => void inCleanScope(() => native.setImmediate(callback)),
  setTimeout(callback, ms) {
    const timer = setInternalTimeout(callback, ms);
    return () => native.clearTimeout(timer);
  },
  throwUncaught,
};

/** A chain of immediates this long is real work, so it holds time only within the limits of real work. */
const LONG_CHAIN_TURNS = 64;
/** The turns of the event loop that a long chain gets between two timers, once time no longer waits for the chain. */
const TURNS_PER_TIMER = 8;
const MINUTE_MS = 60_000;

/** Takes steps from a real immediate, one after another, with Node's ticks and promise jobs drained in between. */
export class StepScheduler {
  private isQueued = false;
  private sliceEnd = 0;
  private next: Next = 'idle';
  private woken = false;
  /** The promise that the next step is waiting for. */
  awaited: Promise<void> | undefined;
  private ended = false;
  private clearPollTimer: (() => void) | undefined;
  private lastTurnWasQuiet = false;
  /** The turns that the loop has had since it was last quiet, and since the rule last considered the work in flight. */
  private turns = { inChain: 0, sinceSettled: 0 };
  private chain: Entry | undefined;

  constructor(
    private readonly real: RealHost,
    private readonly loop: EventLoop,
    private readonly ledger: Ledger,
    private readonly ioGrace: number,
    private readonly step: (isFirst: boolean) => Next,
    /** The virtual milliseconds until the last pending timer is due. */
    private readonly untilLastTimer: () => number,
  ) {}

  wake(): void {
    this.woken = true;
    if (this.isQueued || this.awaited || this.ended) return;
    this.clearPollTimer?.();
    this.queue();
    this.lastTurnWasQuiet = false;
  }

  /** Whether the event loop has gone without a turn for long enough. */
  isSliceOver(realNow: number): boolean {
    return realNow >= this.sliceEnd;
  }

  /** Runs the jobs that a timer has queued. Returns true if none of them woke the driver or queued real work. */
  staysUndisturbed(): boolean {
    // A tick may throw, which must not be the end of the steps.
    this.next = 'again';
    return this.loop.drainJobs() && !this.woken && !this.loop.hasQueuedWork && !this.ended;
  }

  /** Whether immediates, or data on its way, should have a turn before time moves. */
  get hasQueuedWork(): boolean {
    return !this.isLoopQuiet && !(this.chain && this.turns.sinceSettled >= TURNS_PER_TIMER);
  }

  /** The rule has got as far as considering the work in flight. */
  noteSettled(): void {
    this.turns.sinceSettled = 0;
  }

  end(): void {
    this.ended = true;
    this.clearPollTimer?.();
  }

  private get isLoopQuiet(): boolean {
    return !this.loop.hasQueuedWork && (this.lastTurnWasQuiet || !this.loop.hasChannels);
  }

  private countTurn(): void {
    this.turns.sinceSettled++;
    if (++this.turns.inChain < LONG_CHAIN_TURNS || this.chain) return;
    const first = this.loop.immediates;
    let extraShares: number | undefined;
    const check = (): Finding => {
      const sharesUsed = Math.floor((this.loop.immediates - first) / LIMITS.immediatesPerChain);
      if (sharesUsed === 0) return 'busy';
      // A chain gets one more share for each minute until the last timer, so that a long timeout does not overtake it.
      // Listing the timers is costly, so it is done once, and only for a chain that has used its first share.
      extraShares ??= Math.floor(this.untilLastTimer() / MINUTE_MS);
      return sharesUsed <= extraShares ? 'busy' : 'unknown';
    };
    this.chain = this.ledger.begin({
      what: 'a chain of immediates',
      longestMs: LIMITS.gracesPerChain * this.ioGrace,
      holdsLaterAdvancesMs: Infinity,
      check,
    });
  }

  private endChain(): void {
    const { chain } = this;
    this.turns.inChain = 0;
    this.chain = undefined;
    this.ledger.end(chain);
  }

  private queue(): void {
    this.isQueued = true;
    // Whatever is queued by now runs ahead of the next step.
    this.lastTurnWasQuiet = !this.loop.hasQueuedWork;
    this.loop.hasQueuedWork = false;
    this.loop.muted = true;
    this.real.setImmediate(this.run);
    this.loop.muted = false;
  }

  private readonly run = (): void => {
    this.sliceEnd = this.real.now() + LIMITS.sliceMs;
    try {
      for (let isFirst = true; !this.ended; isFirst = false) {
        if (this.turns.inChain > 0 && this.isLoopQuiet) this.endChain();
        this.woken = false;
        // A step that throws must not be taken again and again.
        this.next = 'idle';
        this.next = this.step(isFirst);
        if (this.next !== 'again' || !this.loop.drainJobs()) break;
      }
    } finally {
      this.isQueued = false;
      if (!this.ended) this.planNext();
    }
  };

  private planNext(): void {
    const { next } = this;
    if (next === 'yield') this.countTurn();
    if (typeof next === 'object') {
      this.awaited = next;
      void next.finally(() => {
        this.awaited = undefined;
        this.wake();
      });
    } else if (next === 'again' || next === 'turn' || next === 'yield' || this.woken) this.queue();
    else if (next === 'poll' || next === 'recheck')
      this.clearPollTimer = this.real.setTimeout(() => this.wake(), next === 'poll' ? LIMITS.pollMs : LIMITS.recheckMs);
    else if (this.turns.inChain > 0) this.endChain();
  }
}
