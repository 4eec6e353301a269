// What Node and the agent in a document or worker say to each other.
import type { Prospect } from '../../driver/owed-replies';
import type { RunAhead } from '../../driver/stopped/participant';
import type { LatencySettings, LateRequest } from '../../time/draws';
import type { Pace } from '../../time/pace';
import type { TimerReport } from '../../time/timer-events';
import type { CookieNote } from '../cookie-header';

/** The clock as Node has it. */
export interface Reading {
  readonly now: number;
  readonly epochOffset: number;
  /** Where `Date` stands, if it is fixed. */
  readonly fixedDate: number | null;
  /** The test knows nothing of the clock, so what is due fires unasked, and errors are the page's own affair. */
  readonly runsFreely: boolean;
  /** It is there while the clock runs by itself. The browser's own timers, frames and animations then do the work. */
  readonly pace: Pace | undefined;
  /** Counts the times that the date or the mode was set, since an older reading may arrive later. */
  readonly dateVersion: number;
  /** Animations `follow` the clock alone, or `run too` in real time, or `run alone` in it. */
  readonly animations: 'follow' | 'run too' | 'run alone';
  /** Counts the calls that may have ended before their event, which comes with the next frame. */
  readonly deferredEvents?: number;
  /** Origins that are known not to be outside, so a request for one never waits for real time. */
  readonly insideOrigins?: readonly string[] | undefined;
  /** Other documents are still being told, so nothing fires before the next reading. A `jump` passes what is due. */
  readonly notice?: 'step' | 'jump';
}

/** What an agent is installed with. */
export interface Setup {
  readonly clockId: string;
  readonly reading: Reading;
  readonly ioGrace: number;
  readonly latency: LatencySettings | undefined;
  /** By how much its date is ahead of the clock's, since an earlier test has taken it there. */
  readonly dateAhead: number;
  /** When its workers get an agent, if they do. */
  readonly workers: 'first' | 'late' | false;
  /** The browser clears `window.name` when it goes to another origin. */
  readonly losesName: boolean;
  /** For an agent that is installed late in a hidden page: the virtual time at which the page was hidden. */
  readonly hiddenAt?: number | null;
  /** `first`: before any of its scripts. `attached`: it was there before the clock. `missed`: no init script ran. */
  readonly arrival: 'first' | 'attached' | 'missed';
}

export interface RunRequest extends Reading {
  readonly jump: boolean;
  /** Something may have happened since the last run, so the document settles before anything fires. */
  readonly stale: boolean;
  /** The time at which it does. Earlier than `now` if a moment has passed since. */
  readonly settlesAt: number;
  /** Time is passing as it would by itself, and waits for no real work. */
  readonly ignoresRealWork: boolean;
  /** A server in Node has sent data, which may be on its way to this document. */
  readonly expectData: boolean;
  readonly ahead: RunAhead | undefined;
}

/** Real work that the document is waiting for. */
export interface Hold {
  /** For messages: "an IndexedDB transaction". */
  readonly what: string;
  /** For a request, which Node may know more of. */
  readonly url?: string;
  /** It may make no request at all, or never say that it is done: an element that loads, a socket that opens. */
  readonly isUnsure?: boolean;
  /** If it makes a request, Node tracks that by itself. */
  readonly isCovered?: boolean;
  /** For the reply to a message. */
  readonly prospect?: Prospect;
  readonly longestMs?: number;
}

export interface Inspection extends TimerReport {
  readonly requests: LateRequest[];
}

export interface RunReport extends Inspection {
  /** Tells this document from the next one in the same frame. */
  readonly documentId: number;
  readonly now: number;
  /** Up to here, time has passed by itself: in a busy wait, for one. */
  readonly slippedTo: number;
  readonly firings: number;
  readonly nextDue: number;
  /** As `nextDue`, without the turning points of animations. */
  readonly nextCallbackDue: number;
  /** An animation is running, or a frame has been asked for. */
  readonly hasMotion: boolean;
  /** As `nextCallbackDue`, without animation frames. */
  readonly nextTimerDue: number;
  readonly nextIsFresh: boolean;
  readonly lastDue: number;
  readonly hasTimeouts: boolean;
  readonly errors: { name: string; message: string; stack: string }[];
  readonly holds: (Hold & { readonly id: number })[];
  readonly cookies: CookieNote[];
  /** The URLs of the event sources that resume across origins in its next run. */
  readonly resumingStreams: string[];
  /** The URLs of its open WebSockets, which Playwright does not report from every browser. */
  readonly sockets: string[];
  /** For messages: the sound and video that are playing towards an end. */
  readonly playing: string[];
  /** For messages: all else that may act in real time, and keeps a clock that runs by itself from skipping. */
  readonly unknowns: string[];
  /** The messages to or from service and shared workers that it has sent since the last report, less those that it got. */
  readonly messagesOwed: number;
  /** For a service worker: the URLs of the requests that it is answering. */
  readonly answering: string[];
  /** Counts what has happened in it, timers apart. */
  readonly activity: number;
  readonly isLoading: boolean;
  /** What the document has begun that Node will soon hear of. */
  readonly begun: 'navigation' | 'popup' | 'a call' | undefined;
  /** It has kept a navigation back, which begins in its next run. */
  readonly keepsNavigation: boolean;
  /** Another window has posted a message to this one. */
  readonly getsMessages: boolean;
  /** Scripts ran in it before the agent came, so it may have real timers. */
  readonly lateArrival: Exclude<Setup['arrival'], 'first'> | undefined;
}

/** What Node calls in a document. */
export interface Agent {
  readonly clockId: string;
  readonly reading: Reading;
  readonly now: number;
  /** When the document's next timeout or interval is due. */
  readonly nextTimerAt: number;
  /** The browser's own `performance.timeOrigin`. */
  readonly realTimeOrigin: number;
  /** For init scripts: the time at which a new document starts. */
  start(reading: Reading): void;
  /** Moves the time, and fires nothing. */
  tell(reading: Reading): void;
  run(request: RunRequest): Promise<RunReport>;
  /** While the clock runs by itself: lets what is due and queued run, and reports. */
  watch(reading: Reading, expectData: boolean): Promise<RunReport>;
  /** Gives the URL of the next request or WebSocket that is kept back since the clock is ahead. `answered` may go now. */
  nextKeptBack(answered?: string): Promise<string>;
  /** Goes on under the clock of another test, if both run by themselves. Gives whether it does. */
  join(setup: Setup): boolean;
  /** For init scripts: the virtual time at which the page was hidden, or `null` if it is visible. It sends no events. */
  startHidden(hiddenAt: number | null): void;
  /** Hides or shows a document that has started. Its listeners see a time of at least `now`. */
  changeVisibility(hiddenAt: number | null, now: number): Promise<void>;
  /** Gives the text at a URL, past all latency and holds. */
  read(url: string): Promise<string>;
  /** Whether listeners are called here, which they are not in a sandbox that forbids scripts. */
  runsScripts(): boolean;
  /** The JSON of a report, for `parseAnswer`. */
  readonly toText: (answer: object) => string;
  /** Gives a named window its own name back, which holds the hand-over to the next document during a navigation. */
  restoreName(): void;
  /** Reports on the timers, and fires nothing. */
  inspect(): Inspection;
  /** Says whether CORS has refused the request of an event source. */
  explainStreamFailure(url: string, isRefused: boolean): void;
  /** The functions that stand in for the global ones. */
  readonly globalWrappers: ReadonlyMap<PropertyKey, (...args: unknown[]) => unknown>;
  /** Takes back every change to the globals. The document goes on in real time. */
  remove(): void;
}

/** The fragment of a request of our own. No server sees it. */
export const OWN_FRAGMENT = '#playwright-timers';

/** The agent is a global under the symbol that is registered with this name, which no list of names shows. */
export const AGENT_NAME = 'playwright-timers';

export type AgentGlobal = Record<symbol, Agent | undefined>;
