import { inCleanScope } from '../time/clean-scope';
import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import type { Ledger, Work, WorkFacts } from './ledger';

/**
 * When to take the next step. `again`: once ticks and promise jobs have run. `turn`: after a turn of the event loop.
 * `poll`: in a moment, or when woken. `idle`: when woken. A promise: once it has resolved.
 */
export type Next = 'again' | 'turn' | 'poll' | 'idle' | Promise<void>;

/** What the scheduler needs to know of this thread's event loop. */
export interface EventLoop {
  /** Set when something is queued or delivered that deserves a turn of the loop. The reader clears it. */
  stirred: boolean;
  /** Set when a tick or a promise job may have been queued. The reader clears it. */
  hasJobs: boolean;
  /** Once there are sockets or ports, data may be on its way, which only a turn of the loop can show. */
  readonly hasChannels: boolean;
  /** Set while the clock queues its own immediates. */
  muted: boolean;
}

const LARGEST_BATCH = 1024;
/** A chain of immediates this long is real work, which holds time and gives way as any other does. */
const LONG_CHAIN_TURNS = 64;
/** The turns that a chain gets for each timer, once it has given way. */
const TURNS_PER_TIMER = 8;
const CHAIN: WorkFacts = {
  what: 'a chain of immediates',
  kind: 'node',
  mayBeEndless: true,
  holdsLaterAdvancesMs: Infinity,
};

/**
 * Takes each step from its own real immediate, so that Node itself drains ticks and promise jobs in between.
 * Immediates are queued in batches, which saves a trip round the event loop for each. After a step that queued no tick
 * or job, there is nothing to drain, and the next follows at once.
 */
export class StepScheduler {
  private size = 0;
  private left = 0;
  private used = 0;
  private wanted = 0;
  private sliceEnd = 0;
  private next: Next = 'idle';
  private woken = false;
  private awaiting = false;
  private ended = false;
  private pollTimer: NodeJS.Timeout | undefined;
  private lastTurnWasQuiet = false;
  private restlessTurns = 0;
  private chain: Work | undefined;

  constructor(
    private readonly loop: EventLoop,
    private readonly ledger: Ledger,
    private readonly step: () => Next,
  ) {}

  /** Whether a step is waiting for a promise. */
  get isAwaiting(): boolean {
    return this.awaiting;
  }

  wake(): void {
    this.woken = true;
    if (this.left > 0 || this.awaiting || this.ended) return;
    native.clearTimeout(this.pollTimer);
    this.queue(1);
    this.lastTurnWasQuiet = false;
  }

  /** Whether this many steps, from the present one on, may run with no turn in between. If not, they may after one. */
  reserve(steps: number): boolean {
    const now = native.now();
    this.sliceEnd = Math.min(this.sliceEnd, now + LIMITS.driverSliceMs);
    const fits = steps <= this.left && now < this.sliceEnd;
    // Kept until it is used, since restless turns may come in between.
    this.wanted = fits ? 0 : steps + 1;
    return fits;
  }

  /** Whether immediates, or data on its way, should have a turn before time moves. */
  isRestless(): boolean {
    if (!this.loop.stirred && (this.lastTurnWasQuiet || !this.loop.hasChannels)) {
      if (this.restlessTurns > 0) this.endChain();
      return false;
    }
    if (++this.restlessTurns < LONG_CHAIN_TURNS) return true;
    this.chain ??= this.ledger.begin(CHAIN);
    return this.restlessTurns % TURNS_PER_TIMER !== 0;
  }

  end(): void {
    this.ended = true;
    native.clearTimeout(this.pollTimer);
  }

  private endChain(): void {
    const { chain } = this;
    this.restlessTurns = 0;
    this.chain = undefined;
    this.ledger.end(chain);
  }

  private queue(size: number): void {
    this.size = this.left = size;
    this.used = 0;
    this.next = 'again';
    // Whatever is queued by now runs ahead of this batch.
    this.lastTurnWasQuiet = !this.loop.stirred;
    this.loop.stirred = false;
    this.loop.muted = true;
    inCleanScope(() => {
      for (let index = 0; index < size; index++) native.setImmediate(this.run);
    });
    this.loop.muted = false;
  }

  private readonly run = (): void => {
    try {
      if (this.next !== 'again' || this.ended) return;
      if (this.used++ === 0) this.sliceEnd = Infinity;
      do {
        this.woken = this.loop.hasJobs = false;
        // A step that throws must not be taken again and again.
        this.next = 'idle';
        this.next = this.step();
      } while (this.next === 'again' && !this.loop.hasJobs && !this.ended);
    } finally {
      if (--this.left === 0 && !this.ended) this.afterBatch();
    }
  };

  private afterBatch(): void {
    const { next } = this;
    if (typeof next === 'object') {
      this.awaiting = true;
      void next.finally(() => {
        this.awaiting = false;
        this.wake();
      });
    } else if (next === 'again') this.queue(Math.min(2 * this.size, LARGEST_BATCH));
    else if (next === 'turn' || this.woken) this.queue(Math.max(this.wanted, Math.min(this.used, LARGEST_BATCH)));
    else if (next === 'poll') this.pollTimer = native.setTimeout(() => this.wake(), LIMITS.driverPollMs);
    else if (this.restlessTurns > 0) this.endChain();
  }
}
