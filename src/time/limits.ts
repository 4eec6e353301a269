/**
 * Every limit on real waiting: why it exists, and what happens when it is reached. They are real milliseconds, unless
 * the name says otherwise. The one that users set, `ioGrace`, is in `options.ts`.
 */
export const LIMITS = {
  // How often things are checked. A user never sees these.

  /** After this long, virtual timers let the event loop have a turn, so that real timers such as the test's timeout fire. */
  sliceMs: 10,
  /** A page that runs ahead through its timers reports this often, so that Node can stop it. */
  pageSliceMs: 200,
  /** The interval for checking something that is cheap to check and sends no event. No shorter gap is skipped. */
  pollMs: 5,
  /** The interval for checking something that costs a round trip. */
  recheckMs: 25,
  /** Work that has waited this long may be waiting for another participant, so that participant is run. */
  askAgainMs: 100,
  /** A cookie that has not expired on the clock is renewed this long before the browser would drop it. */
  cookieRenewalMs: 500,

  // How long work holds time. After that the work is unknown, and a matcher that expected nothing to happen names it.

  /** Work that may never end, and an unbroken chain of work, get this many times `ioGrace`. */
  gracesPerChain: 5,
  /**
   * A chain of this many immediates is taken for a loop that waits for a timer. A job has more time before a later
   * timeout, so the chain gets as many again for each whole minute until the last pending timer.
   */
  immediatesPerChain: 35_000,
  /** The wait for something that may get no response at all, such as a first message or a step through history. */
  uncertainResponseMs: 1000,
  /** A page, worker or call that takes longer to respond is busy or blocked, so the next step no longer waits for it. */
  promptResponseMs: 250,
  /** A page or server that is stuck must not block the test's calls or its teardown. After this long, they go ahead. */
  stuckMs: 5000,
  /** A matcher waits this long for an action that was in flight at its start. A slower action is waiting for its element. */
  actionMs: 2000,

  // How long time is paused for events that cannot be tracked. Time then moves on.

  /** Data that is no reply to a request: a server's greeting, the rest of a reply, the start of a worker. */
  greetingMs: 100,
  /** A request or message that has not reached a loopback server after this long is queued in the browser. */
  arrivalMs: 300,
  /** A server on the clock has sent data, which may be on its way to a page. */
  dataOnItsWayMs: 60,
  /** A script runs shortly after it has loaded, and nothing reports that for a dynamic import. */
  scriptStartMs: 30,
  /** The browser joins a key or a tap to the previous one for up to a second of real time, so no jump comes sooner. */
  inputTimerMs: 1100,
  /** If no timer is known to end a wait, a real event may still do so. Time is paused this long before it moves. */
  unseenEventMs: 500,

  // Loops that wait for time without setting a timer. After these limits, time passes at real speed.

  /** A loop in Node that keeps reading the time. */
  busyWaitMs: 5000,
  /** A loop in a page that keeps reading the time. */
  pageBusyWaitMs: 500,
  /** A test that makes the same Playwright read this many times, for at least `unseenEventMs`. */
  repeatedReads: 10,
} as const;
