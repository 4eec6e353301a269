// The files of this directory run in the page. Each function is sent there as text, so it may use nothing from outside
// itself but its parameters and the browser's globals. Only types may be imported.
import type { createOwedReplies, OwedReplies } from '../../driver/owed-replies';
import type { LateRequest } from '../../time/latency';
import type { TimerReport } from '../../time/timer-events';
import type { CookieNote, Hold, Reading, RunReport, RunRequest, Setup } from './protocol';

/** The browser's own functions, saved before any is replaced. */
export interface Natives {
  setTimeout(handler: (() => void) | string, delay?: number): number;
  clearTimeout(id: number | undefined): void;
  requestAnimationFrame?(callback: () => void): number;
  /** Monotonic milliseconds. */
  now(): number;
  readonly Date: DateConstructor;
}

/**
 * `time`: it has moved. `due`: a timer has been set with no delay. `settled`: all that was queued has run.
 * `meeting`: Node has called. `report`: a run is over. `removal`: the agent is about to go. `removed`: it has, and the
 * globals are back.
 */
export type Moment = 'time' | 'due' | 'settled' | 'meeting' | 'report' | 'removal' | 'removed';

/** `real` makes the call as it was made, or with other arguments. */
export type Wrapper = (real: (args?: readonly unknown[]) => unknown, self: never, args: never) => unknown;

/** Changes to the globals, which last until the agent is removed. Each skips what the browser does not have. */
export interface Patches {
  patch(target: object, key: string, value: unknown): void;
  /** Wraps a method or a constructor. */
  wrap(target: object | undefined, key: PropertyKey, wrapper: Wrapper): void;
  wrapAccessor(target: object | undefined, key: string, wrappers: { get?: Wrapper; set?: Wrapper }): void;
  /** Listens to the global object, ahead of the page's own listeners. */
  listen(type: string, listener: (event: never) => void): void;
  on(moment: Moment, hook: () => void): void;
  emit(moment: Moment): void;
}

/** The time as this document or worker has it. */
export interface LocalClock {
  now: number;
  /** Less than `now` while the document runs ahead of Node. */
  nodeNow: number;
  /** The time at which the document started. */
  origin: number;
  /** The epoch offset when the document started. */
  firstOffset: number;
  slippedTo: number;
  reading: Reading;
  /** What `performance.now()` says. */
  elapsed(): number;
  /** What `Date.now()` says. */
  epoch(): number;
  moveTo(now: number): void;
  /** Lets time pass by itself, with no leave from Node. */
  slip(ms: number): void;
}

/** What the parts of the agent share. */
export interface Core extends Patches {
  readonly setup: Setup;
  readonly documentId: number;
  readonly isDocument: boolean;
  readonly real: Natives;
  readonly clock: LocalClock;
}

export interface PageTimer {
  readonly id: number;
  /** A `frame` callback, and a turning point of an `animation`, show in no message, and are not waited for. */
  readonly kind: 'timeout' | 'interval' | 'frame' | 'animation';
  readonly delay: number;
  readonly fire: () => void;
  /** Shared by all timers with the same callback. */
  readonly history: { firings: number };
  readonly trace: { stack?: string };
  /** The request whose answer it delivers. */
  readonly answers?: string;
  /** It is a timeout or an interval. */
  readonly isDelay: boolean;
  /** How many timers deep it was set. */
  readonly depth: number;
  due: number;
}

export interface PageTimers {
  /** Latest first, so that the next to fire is last. */
  readonly queue: readonly PageTimer[];
  /** Gives the timer's id. Timers with the same `source` have the same habits. */
  add(kind: PageTimer['kind'], delay: number, fire: () => void, source?: string): number;
  /** A timeout that delivers the answer to a request. It never counts as routine. */
  addAnswer(delay: number, fire: () => void, request: string): number;
  find(id: number): PageTimer | undefined;
  clear(id: number): void;
  /** How many timers deep the running code is. */
  depth(): number;
  /** A callback is fresh for its first few firings, and routine after that. */
  isFresh(timer: PageTimer): boolean;
  hasTimeouts(): boolean;
  /** Fires the next timer now. What its callback throws comes out of here. */
  fireNext(): void;
  report(): TimerReport;
}

/** The document's real work, and what it sends out. */
export interface Work {
  /** This holds time. Gives the function that ends the hold. */
  hold(hold: Hold): () => void;
  /** Holds time until the promise settles. Gives a promise with the same result. */
  holdFor<T>(hold: Hold, promise: Promise<T>): Promise<T>;
  /** Holds time until the first of these events. */
  holdUntil(hold: Hold, target: EventTarget, types: readonly string[]): () => void;
  /** Holds time until the browser has rendered a frame, or `count` of them. */
  holdForFrame(count?: number): void;
  holds(): RunReport['holds'];
  /** Resolves when the work that the browser does by itself is done, or has taken a while. Gives nothing if none is new. */
  localWork(): Promise<void> | undefined;
  /** Whether the document is ahead of Node, so that `send` would keep a call back. */
  isAhead(): boolean;
  /** Makes a call that Node may see, once Node has caught up, so that a mock sees it at the time at which it was made. */
  send(call: () => unknown): void;
  /** Makes the calls that were kept back. */
  release(): void;
  note(what: NonNullable<RunReport['begun']>): void;
  /** Gives what has begun since the last call with `forget`. */
  begun(forget: boolean): RunReport['begun'];
  /** A stream or socket has been opened, or has brought data. */
  noteStream(event: 'opened' | 'data'): void;
  /** Whether a stream or socket is open that has brought nothing since the last call with `forget`. */
  awaitsData(forget: boolean): boolean;
  absolute(url: unknown): string;
}

/** The `latency` of one request. */
export interface Lateness {
  /** The answer has come. It is delivered once the delay is over. */
  keepBack(how: 'answered' | 'failed', deliver: () => void): void;
  /** The page has given up on the request. */
  drop(): void;
}

export interface Latency {
  readonly isOn: boolean;
  /** Gives nothing for a request that is not to be late. */
  begin(method: string, url: string): Lateness | undefined;
  /** The requests that have changed since the last call. */
  report(): LateRequest[];
}

/** An `XMLHttpRequest` whose answer is kept back. */
export interface LateXhr {
  /** Called once the browser is done with it. */
  onLanded?: () => void;
  /** Ends it with a timeout if the browser no longer can, and says whether it did. */
  timeOut(): boolean;
}

export interface Dom {
  onMutations(listener: (records: MutationRecord[]) => void): void;
  /** Tells the listeners of what has changed but not been told yet. */
  flush(): void;
  /** The document and the shadow roots in it. A worker has none. */
  roots(): (Document | ShadowRoot)[];
}

/** What the file of a browser API works with. */
export interface Scope extends Core {
  readonly timers: PageTimers;
  readonly work: Work;
  readonly dom: Dom;
  readonly latency: Latency;
  readonly lateXhrs: WeakMap<XMLHttpRequest, LateXhr>;
  /** Each promise that these methods of an interface give holds time. With no names, it is all its methods. */
  holdForMethods(interfaceName: string, what: string, methods?: readonly string[]): void;
  /** Holds time from each message on a channel to its reply. */
  owedReplies(hold: Hold, longestUnknownMs: number): OwedReplies;
  /** What a stream waits for while it is read. A reader, and a stream that comes of it, inherit that. */
  readonly sources: WeakMap<object, Hold>;
  /** What the APIs tell the runner. */
  readonly state: {
    isAnimating: boolean;
    keepsNavigation: boolean;
    cookies: CookieNote[];
    sockets: Set<WebSocket>;
    playing: string[];
  };
  /** This delay is virtual. Gives the function that cancels it. */
  delay(ms: number, callback: () => void): () => void;
}

/** Puts one browser API on the clock. */
export type Api = (scope: Scope) => void;

export interface Changes {
  /** How the document has changed since the last call. A `repeat` is a change of style like several before it. */
  take(): 'novel' | 'repeat' | undefined;
  /** Whether something shows differently from at the last call, though no node may have changed. */
  looksDifferent(withLayout: boolean): boolean;
}

/** Lets promise jobs, posted messages and the rendering that they drive run to their end. */
export type Settle = (thoroughly: boolean, waitsForWork: boolean) => Promise<void>;

/** Runs what is due, for Node or unasked. */
export interface Runner {
  readonly isRunning: boolean;
  run(request: RunRequest): Promise<RunReport>;
}

export interface AgentParts {
  createPatches(): Patches;
  createClock(patches: Patches, real: Natives, setup: Setup): LocalClock;
  createTimers(core: Core): PageTimers;
  createWork(core: Core): Work;
  createLatency(core: Core, timers: PageTimers): Latency;
  watchDom(core: Core): Dom;
  watchChanges(scope: Scope): Changes;
  createOwedReplies: typeof createOwedReplies;
  createSettle(scope: Scope): Settle;
  createRunner(scope: Scope, changes: Changes, settle: Settle): Runner;
  /** Gives the time at which the document before this one, or its creator, was. */
  handOver(scope: Scope, runner: Runner): number;
  readonly apis: readonly Api[];
}
