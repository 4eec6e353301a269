// The queue of all the document's virtual delays.
import { MOST_UPCOMING_TOLD, TimerLog, type TimerReport, type TimerSummary } from '../time/timer-events';
import { clock, engine } from './clock';
import type { StartNative } from './engine';
import { documentId, isDocument, real, taskQueue } from './environment';
import { Throttling } from './throttling';
import { byFiringOrder, type PageTimer, TimerHeap } from './timer-heap';

interface PageTimerOptions {
  readonly source?: string;
  readonly request?: string;
  readonly due?: number;
  readonly throttleAs?: PageTimer['throttleAs'];
}

/** The longest delay that the browser's timers accept. */
export const MAX_DELAY_MS = 2 ** 31 - 1;
const FRESH_FIRINGS = 8;
/** A stack is most of a timer's cost. Beyond this many pending timers, those with one callback share a stack. */
const MOST_OWN_STACKS = 1000;
/** As in the HTML standard. */
const [DEEPLY_NESTED, NESTED_DELAY_MS] = [5, 4];
const ROUTINE = { firings: Infinity };

const delays = new TimerHeap();
const frames = new TimerHeap();
const animations = new TimerHeap();
const heaps = { timeout: delays, interval: delays, frame: frames, animation: animations };
const histories = new Map<string, PageTimer['history']>();
const log = new TimerLog(summarize);
let lastOrder = 0;
let timeouts = 0;
/** The depth of the timer whose task is running. The timer's promise jobs are part of the task. */
let taskDepth = 0;
/** The chain count of the timer whose task is running. Unlike `taskDepth`, it is counted in every mode. */
let taskChainCount = 0;
const endTask = taskQueue(() => (taskDepth = taskChainCount = 0));
/** Set while the page is hidden. */
let throttling: Throttling | undefined;
/** The animation frames that wait for the page to be shown. They are in no heap, so that time does not move for them. */
const suspendedFrames = new Set<PageTimer>();

/** The callbacks with which `waitForFunction` polls. They are not throttled while the page is hidden. */
export const playwrightPolls = new WeakSet<object>();

/** For each function that cancels timers, the pending timers by the ids that the page has. */
export const timersById = {
  clearTimeout: new Map<number, PageTimer>(),
  cancelAnimationFrame: new Map<number, PageTimer>(),
  cancelIdleCallback: new Map<number, PageTimer>(),
};

function framesOf({ trace, request }: PageTimer): string[] {
  if (request) return [];
  return (trace.frames ??= trace.stack?.match(/(?:blob:)?(?:https?|file):\/\/[^\s()]+?:\d+:\d+(?!\S*:\d)/g) ?? []);
}

/** Formatting a stack is costly and most summaries are never reported, so the timer's location is worked out when read. */
function summarize(timer: PageTimer): TimerSummary {
  const { serial, kind, delay, due, request } = timer;
  return {
    key: `${documentId}/${serial}`,
    kind: kind === 'interval' ? kind : 'timeout',
    delay,
    due,
    get location() {
      if (request) return `the latency of ${request}`;
      return framesOf(timer)[0]?.replace(/:\d+$/, '') ?? `a script in the ${isDocument ? 'page' : 'worker'}`;
    },
    get frames() {
      return framesOf(timer);
    },
  };
}

function note(change: 'set' | 'fired' | 'cleared', timer: PageTimer): void {
  if (heaps[timer.kind] === delays && !timer.request) log.note(change, timer, clock.now);
}

function arm(timer: PageTimer, due: number): void {
  timer.order = ++lastOrder;
  enqueue(timer, due);
}

/** Queues a timer for `requestedDue`, or for as much later as `notBefore` and a hidden page require. */
function enqueue(timer: PageTimer, requestedDue: number, notBefore = requestedDue): void {
  timer.due = Math.max(requestedDue, notBefore);
  if (throttling?.appliesTo(timer)) {
    // The browser takes the page to be visible, so its own timer would fire too early.
    engine.undelegate(timer);
    if (timer.throttleAs === 'animation frame') return void suspendedFrames.add(timer);
    timer.due = throttling.wakeUpFor(timer, requestedDue);
  }
  timer.postponedBy = timer.due - requestedDue;
  heaps[timer.kind].add(timer);
}

/** Works out again when each of these timers fires, after the page's visibility or its wake-ups have changed. */
function requeue(some: readonly PageTimer[]): void {
  for (const timer of some.filter(({ throttleAs }) => throttleAs)) {
    heaps[timer.kind].remove(timer);
    suspendedFrames.delete(timer);
    enqueue(timer, timer.due - timer.postponedBy, clock.now);
  }
}

/** An interval that fired late keeps its phase, as in the browser. */
function repeat(interval: PageTimer): void {
  const late = (interval.postponedBy + engine.latenessOf(interval)) % interval.delay;
  interval.delay = timers.clamp(interval.delay);
  arm(interval, clock.now + interval.delay - late);
}

function retire(timer: PageTimer): void {
  heaps[timer.kind].remove(timer);
  suspendedFrames.delete(timer);
  engine.undelegate(timer);
  timer.isCleared = true;
  if (timer.kind === 'timeout') timeouts--;
}

function historyOf(source: string): PageTimer['history'] {
  if (!histories.has(source)) histories.set(source, { firings: 0 });
  return histories.get(source)!;
}

/** This runs after each timer, so it avoids the slower `flatMap`. */
const headsOf = (...some: TimerHeap[]): PageTimer[] => some.map(({ first }) => first!).filter(Boolean);

export const timers = {
  /** A timer's callback is running, and has not returned yet. */
  isInCallback: false,
  /** How many timers have fired since the last report. */
  firings: 0,

  /** Timers with the same `source` share a count of firings. The timer of a delayed `request` is never routine. */
  add(
    kind: PageTimer['kind'],
    delay: number,
    fire: () => void,
    { source = '', request = '', due = clock.now + delay, throttleAs }: PageTimerOptions = {},
  ): PageTimer {
    const isDelay = heaps[kind] === delays;
    const history: PageTimer['history'] = request ? { firings: 0 } : isDelay ? historyOf(source) : ROUTINE;
    if (isDelay && (!history.trace || delays.all.length < MOST_OWN_STACKS)) history.trace = new Error();
    const timer: PageTimer = {
      kind,
      delay,
      fire,
      history,
      request,
      throttleAs,
      trace: history.trace ?? {},
      depth: isDelay ? taskDepth : -1,
      chainCount: isDelay && throttleAs ? taskChainCount + 1 : 0,
      serial: lastOrder,
      due,
      postponedBy: 0,
      order: 0,
      place: -1,
      isCleared: false,
    };
    arm(timer, due);
    if (kind === 'timeout') timeouts++;
    note('set', timer);
    engine.onTimersChanged(delay === 0);
    return timer;
  },

  clear(timer: PageTimer | undefined): void {
    if (!timer || timer.isCleared) return;
    retire(timer);
    note('cleared', timer);
    engine.onTimersChanged(false);
  },

  /** Throttles the timers as those of a page that was hidden at this virtual time, or ends throttling for `null`. */
  setHiddenAt(hiddenAt: number | null): void {
    if (hiddenAt === (throttling?.hiddenAt ?? null)) return;
    throttling = hiddenAt === null ? undefined : new Throttling(hiddenAt);
    requeue([...timers.all(), ...suspendedFrames]);
    engine.onTimersChanged(true);
  },
  /** Runs `change`, which sets the clock, and shifts the origin and all timers with it. To the page, no time passes. */
  rebase(change: () => void): void {
    const realNow = real.now();
    const before = engine.time.now(realNow);
    change();
    const shift = engine.time.now(realNow) - before;
    for (const timer of timers.all()) timer.due += shift;
    clock.origin += shift;
    // Throttled timers go back onto the page's wake-ups.
    if (shift !== 0 && throttling) requeue(timers.all());
  },
  isPageHidden: (): boolean => !!throttling,
  /** Whether a hidden page delays this timer, which the browser's own timers and frames must then not fire. */
  isThrottled: (timer: PageTimer): boolean => !!throttling?.appliesTo(timer),

  /** Lengthens a deeply nested delay, as the browser does. */
  clamp: (ms: number): number => (taskDepth > DEEPLY_NESTED ? Math.max(ms, NESTED_DELAY_MS) : ms),
  /** A callback is fresh for its first few firings, and routine after that. A run goes ahead only through routine ones. */
  isFresh: (timer: PageTimer): boolean => timer.history.firings < FRESH_FIRINGS,
  hasTimeouts: (): boolean => timeouts > 0,
  next: (): PageTimer | undefined => timers.heads().sort(byFiringOrder)[0],
  nextCallback: (): PageTimer | undefined => headsOf(delays, frames).sort(byFiringOrder)[0],
  nextDelay: (): PageTimer | undefined => delays.first,
  count: (): number => delays.all.length + frames.all.length + animations.all.length,
  /** The next timer of each kind, so that a frame that the browser never renders does not keep a timeout waiting. */
  heads: (): PageTimer[] => headsOf(delays, frames, animations),
  hasFrames: (): boolean => frames.all.length > 0,
  all: (): PageTimer[] => [...delays.all, ...frames.all, ...animations.all],
  report: (): TimerReport => log.report(delays.soonest(MOST_UPCOMING_TOLD)),

  /** Fires a timer now, and passes on any error from its callback. */
  fire(timer: PageTimer): void {
    if (timer.kind === 'interval') delays.remove(timer);
    else retire(timer);
    timer.history.firings++;
    timers.firings++;
    note('fired', timer);
    taskDepth = engine.clampsNestedTimers() ? ++timer.depth : 0;
    if (throttling?.noteFiring(timer, clock.now)) requeue(delays.all.filter(({ due }) => due > clock.now));
    taskChainCount = timer.chainCount;
    // Detecting the end of a task costs a message. Without that message, a chain does not go on through promise jobs.
    const findsEndOfTask = taskDepth > 0 || !!throttling;
    // Queued before the callback runs, so that tasks which the callback queues do not inherit its depth.
    if (findsEndOfTask) endTask();
    timers.isInCallback = true;
    try {
      timer.fire();
    } finally {
      timers.isInCallback = false;
      if (!findsEndOfTask) taskChainCount = 0;
      timer.chainCount++;
      if (!timer.isCleared) repeat(timer);
    }
  },
};

/** Sets a virtual timeout for the agent's own use. Returns the function that cancels it. */
export function delay(ms: number, callback: () => void): () => void {
  const timer = timers.add('timeout', Math.ceil(ms), callback, { source: String(callback) });
  return () => timers.clear(timer);
}

/** Returns the id that the page gets for a new timer. It comes from the browser, so that no real timer has the same. */
export function assignId(timer: PageTimer, start: StartNative, cancel: (id: number) => void): number {
  const delegatedId = engine.delegate(timer, start, cancel);
  if (delegatedId !== undefined) return delegatedId;
  const id = start(() => {});
  cancel(id);
  return id;
}
