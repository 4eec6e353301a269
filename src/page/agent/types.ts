// The files of this directory run in the page. Each function is sent there as text, so it may use nothing from outside
// itself but its parameters and the browser's globals. Only types may be imported.
import type { RunAhead } from '../../driver/run-ahead';
import type { PageClockInternals } from '../../playwright/internals';
import type { Limits } from '../../time/limits';

/** The clock as Node has it. */
export interface Reading {
  readonly now: number;
  readonly epochOffset: number;
}

export interface RunRequest extends Reading {
  readonly jump: boolean;
  /** Something may have happened since the last run, so the document settles before anything fires. */
  readonly stale: boolean;
  /** A server in Node has sent data, which may be on its way to this document. */
  readonly expectData: boolean;
  readonly ahead: RunAhead | undefined;
}

export interface TimerSummary {
  /** Tells it from the timers of every other document too. */
  readonly key: string;
  readonly kind: 'timeout' | 'interval';
  readonly delay: number;
  readonly due: number;
  readonly location: string;
}

export interface TimerChange {
  readonly change: 'set' | 'fired' | 'cleared';
  readonly at: number;
  readonly timer: TimerSummary;
}

/** Something that the document is waiting for from the network. */
export interface Awaited {
  readonly id: number;
  readonly url: string;
  /** It may make no request at all, or never say that it is done: an element that loads, a socket that opens. */
  readonly isUnsure: boolean;
}

export interface TimerReport {
  /** The next few timers. */
  readonly upcoming: TimerSummary[];
  /** What has happened since the last report. */
  readonly changes: TimerChange[];
  readonly untoldChanges: number;
}

export interface RunReport extends TimerReport {
  /** Tells this document from the next one in the same frame. */
  readonly documentId: number;
  readonly now: number;
  readonly firings: number;
  readonly nextDue: number;
  /** As `nextDue`, without animation frames. */
  readonly nextTimerDue: number;
  readonly nextIsFresh: boolean;
  readonly lastDue: number;
  readonly hasTimeouts: boolean;
  readonly errors: { name: string; message: string; stack: string }[];
  readonly awaited: Awaited[];
  readonly isLoading: boolean;
  /** What the document has begun that Node will soon hear of. */
  readonly begun: 'navigation' | 'popup' | 'a call' | undefined;
  /** Another window has posted a message to this one. */
  readonly getsMessages: boolean;
}

/** What Node calls in a document. */
export interface Agent {
  readonly clockId: string;

  readonly now: number;
  /** For init scripts: the time at which a new document starts. */
  start(reading: Reading): void;
  /** Moves the time, and fires nothing. */
  tell(reading: Reading): void;
  run(request: RunRequest): Promise<RunReport>;
  /** Reports on the timers, and fires nothing. */
  inspect(): TimerReport;
  /** Takes back every change to the globals. With `resume`, the document goes on in real time. */
  remove(resume: boolean): void;
}

export interface AgentWindow {
  __playwrightTimers?: Agent;
}

/** What the parts of the agent share. */
export interface Scope {
  readonly internals: PageClockInternals;
  readonly limits: Limits;
  readonly documentId: number;
  now: number;
  /** Less than `now` while the document runs ahead of Node. */
  nodeNow: number;
  /** The time at which the document started. */
  origin: number;
  /** Sets a property until the agent is removed. */
  patch(target: object, key: string, value: unknown): void;
  /** Wraps a method, if the browser has it, until the agent is removed. */
  wrap(
    target: object | undefined,
    key: string,
    wrapper: (real: () => unknown, self: never, args: never) => unknown,
  ): void;
}

export interface PageTimer {
  readonly id: number;
  readonly kind: 'timeout' | 'interval' | 'frame';
  readonly delay: number;
  readonly fire: () => void;
  /** Shared by all timers with the same callback. */
  readonly history: { firings: number };
  readonly trace: { stack?: string };
  due: number;
}

export interface PageTimers {
  /** Latest first, so that the next to fire is last. */
  readonly queue: readonly PageTimer[];
  /** A callback is fresh for its first few firings, and routine after that. */
  isFresh(timer: PageTimer): boolean;
  hasTimeouts(): boolean;
  /** Fires the next timer now. What its callback throws comes out of here. */
  fireNext(): void;
  report(): TimerReport;
}

export interface Outbound {
  /** Gives what has begun since the last call with `forget`. */
  begun(forget: boolean): RunReport['begun'];
  note(what: NonNullable<RunReport['begun']>): void;
  /** Waits for the first of the events that end a load. */
  awaitLoad(target: EventTarget, url: string): void;
  /** Makes the calls that waited for Node to catch up. */
  release(): void;
  awaited(): Awaited[];
  /** Whether a stream or socket is open that has brought nothing since the last call with `forget`. */
  awaitsData(forget: boolean): boolean;
}

export interface Changes {
  /** How the document has changed since the last call. A `repeat` is a change like several before it. */
  take(): 'novel' | 'repeat' | undefined;
}

/** Lets promise jobs, posted messages and the rendering that they drive run to their end. */
export type Settle = (thoroughly: boolean) => Promise<void>;

export interface AgentParts {
  pageClockInternals(): PageClockInternals | undefined;
  createScope(internals: PageClockInternals, limits: Limits, undos: (() => void)[]): Scope;
  fakeTimers(scope: Scope): PageTimers;
  watchOutbound(scope: Scope): Outbound;
  watchChanges(scope: Scope, outbound: Outbound, undos: (() => void)[]): Changes;
  createSettle(scope: Scope): Settle;
  createRun(scope: Scope, tools: RunTools): (request: RunRequest) => Promise<RunReport>;
}

export interface RunTools {
  readonly timers: PageTimers;
  readonly outbound: Outbound;
  readonly changes: Changes;
  readonly settle: Settle;
  readonly setNow: (now: number) => void;
  readonly getsMessages: () => boolean;
}
