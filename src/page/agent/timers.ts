import type { PageTimer, PageTimers, Scope, TimerChange, TimerSummary } from './types';

/** Replaces the document's timer functions. `page.clock` has a queue of its own, but cannot tell what is in it. */
export function fakeTimers(scope: Scope): PageTimers {
  const FRAME_MS = 16;
  const FRESH_FIRINGS = 8;
  const MOST_CHANGES_TOLD = 100;
  const MOST_ZERO_DELAYS_AT_ONCE = 100;

  const queue: PageTimer[] = [];
  const byId = new Map<number, PageTimer>();
  const histories = new Map<string, PageTimer['history']>();
  const frameHistory = { firings: Infinity };
  // Far from the ids of the browser and of page.clock.
  let lastId = 2e12;
  let timeouts = 0;
  let isInCallback = false;
  let firedAt = -1;
  let zeroDelays = { at: 0, count: 0 };
  let changes: TimerChange[] = [];
  let untoldChanges = 0;

  function summarize({ id, kind, delay, due, trace }: PageTimer): TimerSummary {
    const location = /((?:https?|file):\/\/[^\s()]+?:\d+):\d+/.exec(trace.stack ?? '')?.[1] ?? 'a script in the page';
    return { key: `${scope.documentId}/${id}`, kind: kind === 'interval' ? kind : 'timeout', delay, due, location };
  }

  function tell(change: TimerChange['change'], timer: PageTimer): void {
    if (timer.kind === 'frame') return;
    if (changes.length < MOST_CHANGES_TOLD) changes.push({ change, at: scope.now, timer: summarize(timer) });
    else untoldChanges++;
  }

  function insert(timer: PageTimer): void {
    let [low, high] = [0, queue.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (queue[middle]!.due > timer.due) low = middle + 1;
      else high = middle;
    }
    queue.splice(low, 0, timer);
  }

  function add(timer: Omit<PageTimer, 'id' | 'due'>): number {
    const added = { ...timer, id: ++lastId, due: scope.now + timer.delay };
    byId.set(added.id, added);
    insert(added);
    if (added.kind === 'timeout') timeouts++;
    tell('set', added);
    return added.id;
  }

  function forget(timer: PageTimer): void {
    byId.delete(timer.id);
    if (timer.kind === 'timeout') timeouts--;
  }

  /** As in page.clock, a zero delay inside a timer is 1 ms. So is one in an endless chain through promises. */
  function zeroDelay(): number {
    if (zeroDelays.at !== scope.now) zeroDelays = { at: scope.now, count: 0 };
    return isInCallback || (scope.now === firedAt && ++zeroDelays.count > MOST_ZERO_DELAYS_AT_ONCE) ? 1 : 0;
  }

  function timerFunction(kind: 'timeout' | 'interval') {
    return (handler: unknown, delay?: unknown, ...args: unknown[]): number => {
      const source = typeof handler === 'function' ? Function.prototype.toString.call(handler) : String(handler);
      if (!histories.has(source)) histories.set(source, { firings: 0 });
      // oxlint-disable-next-line no-eval -- a browser's timers take source text too
      const runSource = (): unknown => globalThis.eval(source);
      const fire = typeof handler === 'function' ? (): unknown => handler.apply(window, args) : runSource;
      const ms = Math.max(0, Number(delay) | 0) || (kind === 'interval' ? 1 : zeroDelay());
      return add({ kind, delay: ms, fire, history: histories.get(source)!, trace: new Error() });
    };
  }

  function frameFunction(argument: () => unknown) {
    return (callback: (argument: unknown) => void): number => {
      if (typeof callback !== 'function')
        throw new TypeError('The callback provided as parameter 1 is not a function.');
      const delay = FRAME_MS - ((scope.now - scope.origin) % FRAME_MS);
      return add({ kind: 'frame', delay, fire: () => callback(argument()), history: frameHistory, trace: {} });
    };
  }

  function clearFunction(name: string, clearsFrames: boolean) {
    return (id: unknown): void => {
      const timer = byId.get(Number(id));
      if (!timer) return scope.internals.clearReal(name, id);
      if ((timer.kind === 'frame') !== clearsFrames) return;
      const index = queue.lastIndexOf(timer);
      if (index >= 0) queue.splice(index, 1);
      forget(timer);
      tell('cleared', timer);
    };
  }

  const setTimeout = timerFunction('timeout');
  const replacements = {
    setTimeout,
    setInterval: timerFunction('interval'),
    requestAnimationFrame: frameFunction(() => scope.now - scope.origin),
    requestIdleCallback: frameFunction(() => ({ didTimeout: false, timeRemaining: () => FRAME_MS })),
    clearTimeout: clearFunction('clearTimeout', false),
    clearInterval: clearFunction('clearInterval', false),
    cancelAnimationFrame: clearFunction('cancelAnimationFrame', true),
    cancelIdleCallback: clearFunction('cancelIdleCallback', true),
  };
  for (const [name, replacement] of Object.entries(replacements)) {
    if (name in window) scope.patch(window, name, replacement);
  }
  scope.patch(AbortSignal, 'timeout', (delay: number) => {
    const controller = new AbortController();
    setTimeout(() => controller.abort(new DOMException('signal timed out', 'TimeoutError')), delay);
    return controller.signal;
  });

  return {
    queue,
    isFresh: (timer) => timer.history.firings < FRESH_FIRINGS,
    hasTimeouts: () => timeouts > 0,
    fireNext() {
      const timer = queue.pop()!;
      if (timer.kind !== 'interval') forget(timer);
      timer.history.firings++;
      tell('fired', timer);
      firedAt = scope.now;
      isInCallback = true;
      try {
        timer.fire();
      } finally {
        isInCallback = false;
        if (byId.has(timer.id)) {
          timer.due = scope.now + timer.delay;
          insert(timer);
        }
      }
    },
    report() {
      const soonest = queue.filter(({ kind }) => kind !== 'frame').slice(-20);
      const report = { upcoming: soonest.reverse().map(summarize), changes, untoldChanges };
      [changes, untoldChanges] = [[], 0];
      return report;
    },
  };
}
