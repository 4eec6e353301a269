// The messages between Node and the agent in a document or worker.
import type { ReplyOutlook } from '../driver/owed-replies';
import type { RunAhead } from '../driver/stopped/participant';
import type { LatencySettings, LateRequest } from '../time/draws';
import type { ClockOffset } from '../time/running-clock';
import type { TimerReport } from '../time/timer-events';
import type { CookieNote } from '../page/cookie-header';

/** The state of the clock, as Node sends it. */
export interface Reading {
  readonly now: number;
  readonly epochOffset: number;
  /** The value of `Date.now()`, if the date is fixed. */
  readonly fixedDate: number | null;
  /** Outside manual and auto mode: due timers fire without waiting for Node, and their errors do not fail the test. */
  readonly firesDueTimers: boolean;
  /** Set while the clock is running. This field chooses the agent's engine. */
  readonly offset: ClockOffset | undefined;
  /** Counts the changes of the date or the mode, since an older reading may arrive after a newer one. */
  readonly dateVersion: number;
  /** `follow`: only the clock moves animations. `run too`: real time does as well. `run alone`: only real time does. */
  readonly animations: 'follow' | 'run too' | 'run alone';
  /** Counts the Playwright calls that may have returned before their event, which comes with the next frame. */
  readonly deferredEvents?: number;
  /** Origins that are known not to be external, so that requests to them never wait at the gate. */
  readonly internalOrigins?: readonly string[] | undefined;
  /** Other documents are still getting this time, so nothing fires before the next reading. A `jump` passes due timers. */
  readonly notice?: 'step' | 'jump';
}

export interface Setup {
  readonly clockId: string;
  readonly reading: Reading;
  readonly ioGrace: number;
  readonly timeless: readonly string[];
  readonly latency: LatencySettings | undefined;
  /** By how much the page's date is ahead of the clock's, because an earlier test has moved it there. */
  readonly dateAhead: number;
  /** Whether workers get an agent before their first script, after it, or not at all. */
  readonly workers: 'first' | 'late' | false;
  /** The browser clears `window.name` at a navigation to another origin. */
  readonly losesName: boolean;
  /** For an agent that is installed late in a hidden page: the virtual time at which the page was hidden. */
  readonly hiddenAt?: number | null;
  /** `first`: before any script of the page. `attached`: the document is older than the clock. `missed`: no init script ran. */
  readonly arrival: 'first' | 'attached' | 'missed';
}

export interface RunRequest extends Reading {
  readonly jump: boolean;
  /** Something may have happened since the last run, so the document settles before anything fires. */
  readonly stale: boolean;
  /** The time at which the document settles. Earlier than `now` if the clock has since advanced a little by itself. */
  readonly settlesAt: number;
  /** Time is passing as real time would, and waits for no real work. */
  readonly ignoresRealWork: boolean;
  /** A server in Node has sent data, which may be on its way to this document. */
  readonly expectData: boolean;
  readonly ahead: RunAhead | undefined;
}

/** Real work that the document is waiting for. */
export interface Hold {
  /** For messages: "an IndexedDB transaction". */
  readonly what: string;
  /** Set for a request, which Node may know more about. */
  readonly url?: string;
  /** The work may make no request at all, or never signal its end: an element that loads, a socket that closes. */
  readonly isUnsure?: boolean;
  /** If the work makes a request, Node tracks that request by itself. */
  readonly isCovered?: boolean;
  /** The work is the opening of a development server's reload socket. */
  readonly isTimeless?: boolean;
  /** Set for the reply to a message: whether a reply is to be expected. */
  readonly prospect?: ReplyOutlook;
  readonly longestMs?: number;
}

export interface Inspection extends TimerReport {
  readonly requests: LateRequest[];
}

export interface RunReport extends Inspection {
  /** Distinguishes this document from the next one in the same frame. */
  readonly documentId: number;
  readonly now: number;
  /** The document has advanced the clock to this time without Node, as in a busy wait. */
  readonly advancedAloneTo: number;
  readonly firings: number;
  readonly nextDue: number;
  /** As `nextDue`, without the events of animations. */
  readonly nextCallbackDue: number;
  /** An animation is playing, or a frame has been requested. */
  readonly hasMotion: boolean;
  /** As `nextCallbackDue`, without animation frames. */
  readonly nextTimerDue: number;
  readonly nextIsFresh: boolean;
  readonly lastDue: number;
  readonly hasTimeouts: boolean;
  readonly errors: { name: string; message: string; stack: string }[];
  readonly holds: (Hold & { readonly id: number })[];
  readonly cookies: CookieNote[];
  /** The URLs of the event sources that reconnect to another origin in the next run. */
  readonly resumingStreams: string[];
  /** The URLs of the open WebSockets, which Playwright does not report from every browser. */
  readonly sockets: string[];
  /** The URLs of the reload sockets, which are not in `sockets`. */
  readonly reloadSockets: string[];
  /** For messages: the sound and video that are playing and will end. */
  readonly playing: string[];
  /** For messages: everything else that may act in real time. */
  readonly unknowns: string[];
  /** The messages to or from service and shared workers that were sent since the last report, less those received. */
  readonly messagesOwed: number;
  /** For a service worker: the URLs of the requests to which it is responding. */
  readonly answering: string[];
  /** Counts everything but timers that has happened in the document. */
  readonly activity: number;
  readonly isLoading: boolean;
  /** What the document has begun, and Playwright will soon report to Node. */
  readonly begun: 'navigation' | 'popup' | 'a call' | undefined;
  /** A navigation is delayed until the next run. */
  readonly keepsNavigation: boolean;
  /** Another window has posted a message to this one. */
  readonly getsMessages: boolean;
  /** Set if scripts ran before the agent was installed, so that the document may have real timers. */
  readonly lateArrival: Exclude<Setup['arrival'], 'first'> | undefined;
}

export interface Agent {
  readonly clockId: string;
  readonly reading: Reading;
  readonly now: number;
  /** When the document's next timeout or interval is due. */
  readonly nextTimerAt: number;
  /** The browser's own `performance.timeOrigin`. */
  readonly realTimeOrigin: number;
  /** As `now`, in a document whose real `performance.now()` has restarted, and so has lost `ms`. */
  nowAfterRestart(ms: number): number;
  /** For init scripts: sets the time at which a new document starts. */
  start(reading: Reading): void;
  /** Moves the time, and fires nothing. */
  setReading(reading: Reading): void;
  /** Returns a `RunReport` for `parseReport`, or `undefined` in a sandbox that forbids scripts. */
  run(request: RunRequest): Promise<string> | undefined;
  /** For the running clock: lets due timers and queued tasks run, and returns a `RunReport` for `parseReport`. */
  watch(reading: Reading, expectData: boolean): Promise<string>;
  /** Sends what waited for `allowed`, and returns the URL of the next request or WebSocket that waits at the gate. */
  nextDelayedRequest(allowed?: string): Promise<string>;
  /** Goes on with the clock of another test, if both clocks are running. Returns whether it did. */
  join(setup: Setup): boolean;
  /** For init scripts: the virtual time at which the page was hidden, or `null` if it is visible. It sends no events. */
  startHidden(hiddenAt: number | null): void;
  /** Hides or shows a document that has started. Its listeners see a time of at least `now`. */
  changeVisibility(hiddenAt: number | null, now: number): Promise<void>;
  /** Returns the text at a URL, with no latency and no hold. */
  read(url: string): Promise<string>;
  /** Removes the hand-over to the next document from `window.name`, if the page has named the window. */
  restoreName(): void;
  /** Returns an `Inspection` for `parseReport`, and fires nothing. */
  inspect(): string;
  /** Returns the `sockets` of a `RunReport`, one on each line, and has no effect on the document. */
  listSockets(): string;
  /** Notifies the agent of whether CORS has refused the request of an event source. */
  explainStreamFailure(url: string, isRefused: boolean): void;
  /** The wrappers of the global functions, by name. */
  readonly globalWrappers: ReadonlyMap<PropertyKey, (...args: unknown[]) => unknown>;
  /** Restores the globals. The document goes on in real time. */
  remove(): void;
}

/** Marks a request as the agent's own. A fragment never reaches the server. */
export const OWN_FRAGMENT = '#playwright-timers';

/** The agent is a global under `Symbol.for(AGENT_NAME)`, so that it is in no list of the window's property names. */
export const AGENT_NAME = 'playwright-timers';

export type AgentGlobal = Record<symbol, Agent | undefined>;
