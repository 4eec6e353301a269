import type { TimerChange, TimerSummary } from '../../time/timer-events';
import type { Core, PageTimer, PageTimers } from './types';

/** Makes the queue of all the document's virtual delays. */
export function createTimers(core: Core): PageTimers {
  const FRESH_FIRINGS = 8;
  const MOST_CHANGES_TOLD = 100;
  const MOST_UPCOMING_TOLD = 20;
  const { clock } = core;

  const queue: PageTimer[] = [];
  const byId = new Map<number, PageTimer>();
  const histories = new Map<string, PageTimer['history']>();
  const frameHistory = { firings: Infinity };
  // Far from the ids of an agent that was here before, and from the browser's, which keeps only the low 32 bits.
  let lastId = (1 + (core.documentId % 2 ** 20)) * 2 ** 32 + 2 ** 30;
  let timeouts = 0;
  let depth = 0;
  let changes: TimerChange[] = [];
  let untoldChanges = 0;

  const isDelayKind = (kind: PageTimer['kind']): boolean => kind === 'timeout' || kind === 'interval';

  function summarize({ id, kind, delay, due, trace, answers }: PageTimer): TimerSummary {
    const line = /((?:blob:)?(?:https?|file):\/\/[^\s()]+?:\d+):\d+/.exec(trace.stack ?? '')?.[1];
    const location = answers
      ? `the latency of ${answers}`
      : (line ?? `a script in the ${core.isDocument ? 'page' : 'worker'}`);
    return { key: `${core.documentId}/${id}`, kind: kind === 'interval' ? kind : 'timeout', delay, due, location };
  }

  function tell(change: TimerChange['change'], timer: PageTimer): void {
    if (!timer.isDelay || timer.answers) return;
    if (changes.length < MOST_CHANGES_TOLD) changes.push({ change, at: clock.now, timer: summarize(timer) });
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

  function forget(timer: PageTimer): void {
    byId.delete(timer.id);
    if (timer.kind === 'timeout') timeouts--;
  }

  function historyOf(source: string): PageTimer['history'] {
    if (!histories.has(source)) histories.set(source, { firings: 0 });
    return histories.get(source)!;
  }

  function put(facts: Omit<PageTimer, 'id' | 'isDelay' | 'depth' | 'due'>): number {
    const { kind, delay } = facts;
    const isDelay = isDelayKind(kind);
    const timer = { ...facts, id: ++lastId, isDelay, depth: isDelay ? depth : 0, due: clock.now + delay };
    byId.set(timer.id, timer);
    insert(timer);
    if (kind === 'timeout') timeouts++;
    tell('set', timer);
    if (delay === 0) core.emit('due');
    return timer.id;
  }

  return {
    queue,
    add(kind, delay, fire, source = '') {
      const [history, trace] = isDelayKind(kind) ? [historyOf(source), new Error()] : [frameHistory, {}];
      return put({ kind, delay, fire, history, trace });
    },
    addAnswer: (delay, fire, answers) =>
      put({ kind: 'timeout', delay, fire, history: { firings: 0 }, trace: {}, answers }),
    find: (id) => byId.get(id),
    clear(id) {
      const timer = byId.get(id);
      if (!timer) return;
      const index = queue.lastIndexOf(timer);
      if (index >= 0) queue.splice(index, 1);
      forget(timer);
      tell('cleared', timer);
    },
    depth: () => depth,
    isFresh: (timer) => timer.history.firings < FRESH_FIRINGS,
    hasTimeouts: () => timeouts > 0,
    fireNext() {
      const timer = queue.pop()!;
      if (timer.kind !== 'interval') forget(timer);
      timer.history.firings++;
      tell('fired', timer);
      depth = timer.depth + 1;
      try {
        timer.fire();
      } finally {
        depth = 0;
        if (byId.has(timer.id)) {
          timer.due = clock.now + timer.delay;
          insert(timer);
        }
      }
    },
    report() {
      const soonest = queue.filter(({ isDelay }) => isDelay).slice(-MOST_UPCOMING_TOLD);
      const report = { upcoming: soonest.reverse().map(summarize), changes, untoldChanges };
      [changes, untoldChanges] = [[], 0];
      return report;
    },
  };
}
