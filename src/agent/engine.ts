// What the shared code needs from the stopped clock (`stopped/`) and from the running clock (`running/`).
// `main.ts` chooses the engine for each reading from Node, so the engine can change during a document's life.
import type { Reading } from './protocol';
import type { PageTimer } from './timer-heap';

export interface TimeSource {
  /** The clock's time, at the real monotonic time `realNow` if that is passed. */
  now(realNow?: number): number;
  /** The value of `performance.now()`. */
  elapsed(): number;
  /** The clock's time for a script that reads the date. */
  dateTime(): number;
  /** Whether the page's date agrees with the browser's own, and will go on agreeing as real time passes. */
  isRealDate(): boolean;
  /** Converts the browser's `timeStamp` of an event to the clock. */
  timeStamp(realStamp: number, isBeingDispatched: boolean): number;
  /** Converts the browser's `currentTime` of an animation timeline, given that of the document's timeline. */
  timelineTime(realTime: number, realDocumentTime: number): number;
  /** The time of an animation frame that the agent fires in the browser's place. */
  frameTime(frame: PageTimer): number;
}

/** Sets a real timer or requests a real frame, and returns its id. */
export type StartNative = (onDue: () => void) => number;

export interface AgentEngine {
  readonly time: TimeSource;
  /** Becomes the agent's first engine. */
  start(reading: Reading): void;
  /** Becomes or stays the engine. `isBeforeFirstCall`: the reading replaces the one that the document started with. */
  follow(reading: Reading, isBeforeFirstCall: boolean): void;

  /** Has the browser fire the timer and returns the browser's id, or returns `undefined` if the agent must fire it. */
  delegate(timer: PageTimer, start: StartNative, cancel: (id: number) => void): number | undefined;
  /** Takes back a timer that `delegate` has left to the browser. */
  undelegate(timer: PageTimer): void;
  /** A timer was set, cleared or moved. `mayBeDue`: some timer may be due at once. */
  onTimersChanged(mayBeDue: boolean): void;
  /** The delay to use for `setTimeout(callback, 0)`. The page's last timeout or interval fired at `lastFiredAt`. */
  zeroDelay(lastFiredAt: number): number;
  /** Whether the agent must lengthen deeply nested delays, as the browser does for its own timers. */
  clampsNestedTimers(): boolean;
  /** By how much an interval has fired late. Its next delay is shorter by that much. */
  latenessOf(interval: PageTimer): number;
  /** The function with which `waitForFunction` polls in place of the global `name`, if its polls are on the clock. */
  pollScheduler(name: string): ((...args: unknown[]) => unknown) | undefined;

  /** Whether the document's time is later than Node's, so that Node must not see the document's calls yet. */
  isAheadOfNode(): boolean;
  /** If a request for this URL must wait, returns the function that queues it. That returns a way to withdraw it. */
  gateFor(url: string): ((send: () => void) => () => boolean) | undefined;
  patchEventSource(): void;
  /** Handles a `<meta>` refresh that has a delay. Returns the function that cancels a virtual refresh. */
  scheduleRefresh(seconds: number, url: string): (() => void) | undefined;

  /** Whether the browser can render a frame without time moving first. */
  canRender(): boolean;
  animationTiming(): Reading['animations'];
  /** Whether the browser's own times for an animation are right, apart from the clock's offset. */
  trustsAnimationTimes(hasRealTimers: boolean): boolean;
  /** For messages: what may act in real time, and matters to this engine. */
  unknowns(): string[];
}
