// The messages between Node and the recording script in a document.

/** The recording script is a global under `Symbol.for()` of this name, so the page does not see it among its names. */
export const SCRIPT_NAME = 'playwright-timers recording script';

/** Playwright's selector engines are a global in the same way, since they are too large to send with each query. */
export const SELECTORS_NAME = 'playwright-timers selectors';

/** The prefix of each console message from the recording script. The test never sees these messages. */
export const MESSAGE_PREFIX = 'playwright-timers:report:';

export interface LocatorQuery {
  readonly kind: 'locator';
  readonly selector: string;
  /** How many frames deep the locator's search begins. */
  readonly depth: number;
  readonly reads: 'text' | 'visibility' | 'text and box' | { readonly event: string };
}

/**
 * What a document is asked to report. `network`: when scripts make requests and get responses. `activity`: changes of
 * the DOM and finite animations. `inputs`: how long clicks, taps and keys take to be painted.
 */
export type Query = LocatorQuery | { readonly kind: 'network' | 'activity' | 'inputs' };

/** How a query reached a document. `late`: the document began after the query, but ran no init script. */
export type QueryArrival = 'existing document' | 'init script' | 'late';

export interface Stamp {
  /** Real epoch milliseconds. */
  readonly real: number;
  /** The time on the fake clock, if the document is on one. */
  readonly virtual?: number | undefined;
}

/** The time from an input event to its paint, or the run of a script. */
export interface InputSpan {
  readonly name: string;
  /** Real epoch milliseconds. */
  readonly from: number;
  readonly ms: number;
  /** For an event: the part of `ms` that its own listeners took. */
  readonly listenersMs?: number;
}

/** What one part of a locator finds in one document. The parts are divided where the locator enters a frame. */
export interface LocatorMatch {
  readonly count: number;
  /** What was read from the first element. For an `<iframe>` that the locator enters, whether it is visible. */
  readonly value?: string | boolean;
  /** For an `<iframe>` that the locator enters: its number in this document. */
  readonly frame?: number;
}

/** The arguments of a call of `fetch`, `XMLHttpRequest.send` or `sendBeacon`. */
export interface RequestCall {
  readonly method: string;
  readonly url: string;
  /** The request is sent even if its document goes away. True for every beacon. */
  readonly keepalive: boolean;
}

export type PageReport =
  /** The first report of each document. */
  | { readonly type: 'document'; readonly isTop: boolean }
  /** The document ran scripts before the recording script could observe it. */
  | { readonly type: 'missed' }
  /** The document `child` is in the frame with this number. */
  | { readonly type: 'child'; readonly child: string; readonly frame: number }
  | { readonly type: 'detached'; readonly frame: number }
  /** `since` replaces the message's stamp. */
  | {
      readonly type: 'matches';
      readonly matches: readonly (LocatorMatch | null)[];
      readonly searchesAllFrames: boolean;
      readonly isInitial: boolean;
      readonly since?: Stamp;
    }
  | { readonly type: 'event' }
  | ({ readonly type: 'request'; readonly id: number } & RequestCall)
  | { readonly type: 'response' | 'failure'; readonly id: number }
  | { readonly type: 'activity'; readonly what: string; readonly isAnimating: boolean }
  /** `ms` is our own measurement, for an input whose document goes away before the browser reports on it. */
  | { readonly type: 'input'; readonly name: string; readonly ms?: number }
  | ({ readonly type: 'interaction' } & InputSpan)
  /** A script that has made a frame long. The browser reports it only to the outermost document of each origin. */
  | ({ readonly type: 'script' } & InputSpan)
  /** The document has begun to navigate. On the fake clock, its next timer is due at `nextTimerAt`. */
  | { readonly type: 'leaving'; readonly nextTimerAt: number | null }
  | { readonly type: 'error'; readonly message: string };

/** The reports of one check of the document. They happened together, so their order means nothing. */
export interface ReportMessage {
  readonly document: string;
  readonly stamp: Stamp;
  readonly reports: readonly (readonly [query: number, report: PageReport])[];
}

/** What a document returns to Node. It is sent as JSON: Playwright returns no object from a page that redefines `Map`. */
export interface Receipt {
  readonly document: string;
  /** Real epoch milliseconds. */
  readonly real: number;
  /** How many reports the document has sent for the query. */
  readonly sent: number;
  /** The query has not been added, because the document lacks the selector engines. */
  readonly needsSelectors: boolean;
}

/** What Node and the agent call in a document. */
export interface RecordingScript {
  add(id: number, query: Query, arrival: QueryArrival): string;
  /** Reports the present state. With `isFinal`, an element that a loading document does not have yet is reported as absent. */
  collect(id: number, isFinal: boolean): Promise<string> | undefined;
  remove(id: number): void;
  /** Reports the present state. Returns whether anything has been reported since the last call. */
  check(): boolean;
  /** Registers the document `child`, which is in a frame of this document. */
  registerChild(id: number, child: string, frame: Element | null): void;
}

export type ScriptGlobal = Record<symbol, RecordingScript | undefined>;

/** Event Timing reports no interaction that is shorter. */
export const SHORTEST_INTERACTION_MS = 16;
