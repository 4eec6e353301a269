/**
 * Every limit on real waiting: why it exists, and what a user sees when it is reached. All are real milliseconds, unless
 * the name says otherwise. The one that users set, `ioGrace`, is in `options.ts`.
 */
export const LIMITS = {
  // The driver

  /** Real timers, the test's timeout among them, need a turn between virtual ones. Unseen. */
  driverSliceMs: 10,
  /** Not all that holds time says when it stops, so the driver looks this often. Unseen. */
  driverPollMs: 5,
  /** Work in Node may be waiting for a timer that a participant has not told of yet, so it is asked. Unseen. */
  askStaleMs: 100,
  /** While time cannot move, real events may still change what a matcher sees, so it looks again. Unseen. */
  idleLookMs: 25,
  /** An async check may itself be waiting for time, which then moves on beside it. At least `ioGrace`. Unseen. */
  slowLookMs: 1000,
  /** A page that gives no answer to a look keeps time still for this many slow looks. The matcher then goes on. */
  slowLooksAtPage: 10,
  /** A page loads in many requests, so their chain gets this many times `ioGrace`. Then timers fire beside it. */
  gracesPerChain: 5,
  /** Teardown that waits this long, for nothing else, needs the timers that the test left. They then fire. */
  teardownWaitMs: 500,
  /** A message on a socket, of a shape not seen before, may get no reply. Time then moves on, and warns if it matters. */
  firstReplyMs: 1000,
  /** A server may speak first on a new connection, which holds time this long for that. Time then moves on. */
  greetingMs: 100,

  // Real work in Node

  /** A call that threw on its arguments leaves a request that never calls back. It is then dropped, unseen. */
  ghostRequestMs: 20,
  /** A request that has not reached a loopback server by then is queued in the browser, and stops holding time. */
  arrivalMs: 300,
  /** An assertion or script gets its first look at the page before time moves for a mock that it may be waiting for. */
  firstLookMs: 500,
  /** A loop that waits for the frozen time to change would block the worker for good. Time then passes for it. */
  busyWaitMs: 5000,

  // Pages

  /** A browser that awaits a document takes a script in, but answers only later. The clock goes on without it. */
  unansweredScriptMs: 30,
  /** A page that is stuck must not keep the test's own calls, or its teardown, from going ahead. They then do. */
  stuckPageMs: 5000,
  /** How often a call to a frame is checked for having been overtaken by a navigation. Unseen. */
  stallCheckMs: 50,
  /** Some subframes, such as a PDF viewer, never get a place to run scripts in. They are then left out. */
  muteFrameMs: 5000,
  /** A new frame holds time until it has a document. A lazy one gets none for now, and time then moves on. Unseen. */
  newFrameMs: 500,
  /** Playwright reports a navigation or a load that a document has begun by then, or never. Time then moves on. */
  noticeMs: 1000,
  /** A page that runs through its timers by itself reports this often, so that Node stays in charge. Unseen. */
  pageSliceMs: 200,
  /** Data that a server in this process has sent may be for a page, which waits this long for it. Then time moves. */
  dataOnItsWayMs: 60,
  /** A page waits this long for the browser's own work, such as storage, before Node takes the wait over. Unseen. */
  localWorkMs: 50,
  /** A frame that is hidden or out of view is not rendered. Time then moves on without its rendering. */
  realFrameMs: 250,
  /** Nor does an animation start there. Time then moves on before its `ready`. Unseen. */
  animationStartMs: 2000,
  /** A loop in a page that waits for the frozen time to change would never end. Time then passes for it. */
  pageBusyWaitMs: 500,
  /** A script runs a moment after it has come, which nothing tells of for a dynamic import. Time then moves on. */
  scriptStartMs: 30,
  /** Playwright reports a worker that a page has made by then. Its start then holds time. Unseen. */
  workerNoticeMs: 100,
  /** A worker that cannot be asked whether it has started is given this long for it. Time then moves on. */
  unseenWorkerStartMs: 1000,
  /** A worker that has not answered by then is busy, which holds time as other real work does. */
  busyWorkerMs: 200,
  /** A cookie that is alive on the clock gets a longer life this long before the browser would drop it. Unseen. */
  cookieRenewalMs: 500,
  /** In auto and manual mode, a call that has taken this long is waiting, and animations run on for it. */
  waitingCallMs: 50,

  // The app's server

  /** A listed server that is busy must not keep the test from starting. It then does, and fails if no answer ever comes. */
  serverProbeMs: 5000,

  // Flow mode

  /** A wait that no timer can end gives real events this long with time still. Time then passes at its real pace. */
  realAnswerMs: 500,
  /** A call to a remote browser that has taken this long may be waiting, unheard. Time then passes at its real pace. */
  unheardCallMs: 500,
  /** A download or a popup comes a while after its cause, so time stands this long for a wait for one. */
  slowEventMs: 500,
  /** A script that has not ended by then is asked whether it is asleep. If so, time moves for it. */
  sleepingScriptMs: 5,
  /** A wait's real timeout is put off by this much at a time while virtual time, being slower, is still moving. */
  overtimeMs: 250,

  // The real clock

  /** How often a matcher looks at its deadline and its subject. A late beat is reported as a stall. */
  beatMs: 5,
  /** A page that is navigating or blocked must not keep a matcher past its deadline for long. It then gives its verdict. */
  lastLookMs: 2000,
  /** A page that takes longer to answer was blocked or between documents, so its state is known only from then on. */
  promptAnswerMs: 250,
} as const;

export type Limits = typeof LIMITS;
