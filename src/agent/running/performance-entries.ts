import { clock } from '../clock';
import { prototypeOf, real } from '../environment';
import { on } from '../events';
import { wrap, wrapGetter } from '../patches';
import { isRunningClock, runningClock } from './clock';

/** The page makes these entries, with the clock's times. */
export const MADE_BY_PAGE = ['mark', 'measure'];
/** These measure the page's own work in real time, and `toRespondWithin` reads them. */
const IN_REAL_TIME = ['event', 'long-animation-frame', 'script'];
/** The interfaces with times that count from the time origin, and the names of such times. */
const INTERFACES = [
  'PerformanceEntry',
  'PerformanceResourceTiming',
  'PerformanceNavigationTiming',
  'PerformancePaintTiming',
  'PerformanceElementTiming',
  'PerformanceEventTiming',
  'LargestContentfulPaint',
  'LayoutShift',
];
const TIME = /(Time|Start|End)$|^dom(Interactive|Complete)$/;

/** A page may read entries after a jump. Their times are converted to what `performance.now()` was then. */
export function translateEntryTimes(): void {
  /** From `realAt`, `performance.now()` was paused at `elapsed` for `pauseMs` milliseconds, and then ran on. */
  const offsets: { realAt: number; elapsed: number; pauseMs: number }[] = [];
  on('offset', () => {
    const realAt = real.now();
    const pauseMs = isRunningClock() ? runningClock.pauseLeftMs : Infinity;
    offsets.push({ realAt, elapsed: realAt + clock.ahead(realAt), pauseMs });
  });

  function aheadAt(realTime: number): number {
    const offset = offsets.findLast(({ realAt }) => realAt <= realTime);
    return offset ? offset.elapsed + Math.max(0, realTime - offset.realAt - offset.pauseMs) - realTime : 0;
  }

  const toJson = Reflect.get(PerformanceEntry.prototype, 'toJSON') as (this: object) => Record<string, unknown>;

  function translate(entry: PerformanceEntry, key: string, value: unknown): unknown {
    // A time of 0 says that the step has not happened.
    if (offsets.length === 0 || !isRunningClock() || typeof value !== 'number' || value === 0) return value;
    if (MADE_BY_PAGE.includes(entry.entryType) || IN_REAL_TIME.includes(entry.entryType)) return value;
    const { startTime, paintTime } = toJson.call(entry) as { startTime: number; paintTime?: number };
    // A request may last through a jump. A paint cannot, though the browser may present it only after the next jump.
    const isRequest = entry instanceof PerformanceResourceTiming;
    if (key === 'duration') return isRequest ? value + aheadAt(startTime + value) - aheadAt(startTime) : value;
    return value + aheadAt(isRequest ? value : paintTime || startTime);
  }

  const isTime = (key: string): boolean => key === 'duration' || TIME.test(key);
  for (const name of INTERFACES) {
    const prototype = prototypeOf(name);
    if (!prototype) continue;
    for (const key of Object.keys(prototype).filter(isTime))
      wrapGetter(prototype, key, (get, entry: PerformanceEntry) => translate(entry, key, get()));
    if (!Object.hasOwn(prototype, 'toJSON')) continue;
    wrap(prototype, 'toJSON', (make, entry: PerformanceEntry) => {
      const json = make() as Record<string, unknown>;
      for (const key of Object.keys(json).filter(isTime)) json[key] = translate(entry, key, json[key]);
      return json;
    });
  }
}
