/**
 * Every limit on real waiting: why it exists, and what happens when it is reached. They are real milliseconds, unless
 * the name says otherwise. The one that users set, `ioGrace`, is in `options.ts`.
 */
export const LIMITS = {
  // How often things are checked. A user never sees these.

  /** Real timers, the test's timeout among them, need a turn of the event loop between virtual ones. */
  sliceMs: 10,
  /** A page that runs through its timers by itself reports this often, so that Node stays in charge. */
  pageSliceMs: 200,
  /** What is cheap to check, and sends no event when it changes, is checked this often. No shorter gap is skipped. */
  pollMs: 5,
  /** As `pollMs`, for what costs a round trip. */
  recheckMs: 25,
  /** What has waited this long may be waiting for another party, which then gets a turn. */
  askAgainMs: 100,
  /** A cookie that is alive on the clock gets a longer life this long before the browser would drop it. */
  cookieRenewalMs: 500,

  // How long work holds time. Past these it is unknown, and a verdict of absence names it.

  /** Work that may never end, and an unbroken chain of work, get this many times `ioGrace`. */
  gracesPerChain: 5,
  /**
   * A chain of this many immediates is taken for a loop that waits for a timer. A job has more time before a later
   * timeout, so the chain gets as many again for each whole minute until the last pending timer.
   */
  immediatesPerChain: 35_000,
  /** Something that may get no answer at all, such as a first message or a step through history, gets this long. */
  noticeMs: 1000,
  /** A page, worker or call that takes longer to respond is busy or blocked, and is no longer waited for in line. */
  promptAnswerMs: 250,
  /** A page or server that is stuck must not stop the test's calls or its teardown. They go ahead without it. */
  stuckMs: 5000,
  /** A matcher's window stays open for an action that was in flight at its start. One that takes longer is waiting for its element. */
  actionMs: 2000,

  // Pauses for what no tracker can see. Time then moves on.

  /** Data that nothing has asked for: a greeting, the rest of a reply, the start of a worker. */
  greetingMs: 100,
  /** A request or message that has not reached a loopback server by then is queued in the browser. */
  arrivalMs: 300,
  /** Data that a server on the clock has sent may be for a page. */
  dataOnItsWayMs: 60,
  /** A script runs a moment after it has come, and nothing reports that for a dynamic import. */
  scriptStartMs: 30,
  /** The browser joins a key or a tap to the one before it for up to a second of real time, so no jump comes sooner. */
  inputTimerMs: 1100,
  /** A real event may yet end a wait, so time stands this long before it moves for one that no timer is known to end. */
  unseenEventMs: 500,

  // Loops that wait for time without telling the clock. Time then passes at its real pace.

  /** A loop in Node that reads the time. */
  busyWaitMs: 5000,
  /** The same in a page. */
  pageBusyWaitMs: 500,
  /** A test that makes the same Playwright read this many times, for at least `unseenEventMs`. */
  repeatedReads: 10,
} as const;
