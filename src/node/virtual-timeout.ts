import { AsyncResource, executionAsyncResource } from 'node:async_hooks';
import type { Site } from '../time/call-site';
import { MAX_DELAY_MS, native } from '../time/natives';
import type { Callback, TimerKind } from '../time/time';

/** What schedules a timer: a clock's queue, or the list of timers that earlier tests have left. */
export interface TimeoutOwner {
  arm(timeout: Timeout): void;
  cancel(timeout: Timeout): void;
  setRef(timeout: Timeout, ref: boolean): void;
}

/** Who set a timer, which decides what happens to it when the test ends. A `kept` timer always goes on in real time. */
export type Ownership = 'test' | 'library' | 'kept';

/** The live timers whose numeric id has been asked for, since `clearTimeout` accepts that id. */
const byId = new Map<string, Timeout>();

export const findById = (id: number | string): Timeout | undefined => byId.get(String(id));

export function coerceDelay(delay: unknown): number {
  const ms = delay === undefined ? 1 : (delay as number) * 1;
  if (ms >= 1 && ms <= MAX_DELAY_MS) return Math.trunc(ms);
  // Let Node print its own warning. Which bad delays get a warning depends on Node's version.
  if (ms !== 0) native.setTimeout(() => {}, ms).close();
  return 1;
}

/** The handle of a virtual timer. It has the name and the behaviour of Node's own `Timeout`. */
export class Timeout extends AsyncResource {
  /** The delay that it was last armed with. */
  delay: number;
  due = 0;
  /** Its id in the queue, which counts up. */
  queueId = 0;
  isPending = false;
  /** As in Node: the delay of the next `refresh`, or -1 to stop an interval. */
  _idleTimeout: number;
  /** As in Node: the period, or null for none. */
  _repeat: number | null;
  /** The real time at which the timer was made. */
  readonly madeAt = native.now();
  /** The line that set it. For a timer that a library sets in another timer's callback, the origin of that timer. */
  readonly origin: Site;
  /** An earlier test has left this timer, so the present test is not waiting for it. */
  isInherited = false;
  referenced = true;
  private cleared = false;
  /** Node's `clearTimeout` leaves a handle alone when this is set. */
  _destroyed = false;
  private hasPublicId = false;

  constructor(
    public owner: TimeoutOwner,
    readonly kind: TimerKind,
    readonly callback: Callback,
    delay: unknown,
    readonly args: unknown[],
    readonly site: Site,
    readonly ownership: Ownership,
  ) {
    super('Timeout', { requireManualDestroy: true });
    const parent = site.owner === 'user' ? undefined : executionAsyncResource();
    this.origin = parent instanceof Timeout ? parent.origin : site;
    this.delay = this._idleTimeout = coerceDelay(delay);
    this._repeat = kind === 'interval' ? this.delay : null;
  }

  get _onTimeout(): Callback | null {
    return this.cleared ? null : this.callback;
  }

  /** Node's own `clearTimeout` clears a handle by setting this to null, so it works on ours too. */
  set _onTimeout(callback: Callback | null) {
    if (callback === null) this.close();
  }

  ref(): this {
    this.owner.setRef(this, true);
    return this;
  }

  unref(): this {
    this.owner.setRef(this, false);
    return this;
  }

  hasRef(): boolean {
    return this.referenced;
  }

  refresh(): this {
    if (this.cleared || !(this._idleTimeout >= 0)) return this;
    this.delay = coerceDelay(this._idleTimeout);
    this.owner.arm(this);
    return this;
  }

  close(): this {
    this.owner.cancel(this);
    this.cleared = true;
    this._idleTimeout = -1;
    this.retire();
    return this;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  [Symbol.toPrimitive](): number {
    this.hasPublicId = true;
    if (!this._destroyed) this.listId();
    return this.asyncId();
  }

  /** As in Node, a callback can stop its interval through `_repeat` or `_idleTimeout`. */
  get repeats(): boolean {
    return !!this._repeat && this._idleTimeout !== -1;
  }

  listId(): void {
    if (this.hasPublicId) byId.set(String(this.asyncId()), this);
  }

  unlistId(): void {
    if (this.hasPublicId) byId.delete(String(this.asyncId()));
  }

  retire(): void {
    this._destroyed = true;
    this.unlistId();
  }

  /** Printing a handle must not print the whole clock. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `Timeout { virtual ${this.kind} of ${this.delay}ms }`;
  }
}
