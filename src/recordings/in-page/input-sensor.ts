import { LIMITS } from '../../time/limits';
import { SHORTEST_INTERACTION_MS } from './protocol';
import { real, timeOrigin } from './reporter';
import type { Sensor, SensorHost } from './sensor';

/** The events that the browser groups into interactions. */
const INPUTS = ['pointerdown', 'pointerup', 'click', 'keydown', 'keyup'];
/** The browser reports on a frame once it is on the screen. By then, this many more frames may have begun. */
const FRAMES_IN_FLIGHT = 4;

interface LongScript extends Pick<PerformanceEntry, 'startTime' | 'duration'> {
  readonly invoker: string;
  readonly sourceFunctionName: string;
  readonly sourceURL: string;
}

const nextFrame = (): Promise<void> =>
  new Promise((resolve) => {
    real.requestAnimationFrame(() => real.setTimeout(resolve));
    // An iframe that is out of sight gets no animation frames.
    real.setTimeout(resolve, LIMITS.promptResponseMs);
  });

function nameOf({ invoker, sourceFunctionName, sourceURL }: LongScript): string {
  const name = sourceFunctionName ? `${sourceFunctionName}(), from ${invoker}` : invoker;
  return sourceURL ? `${name}, in ${sourceURL}` : name;
}

/** Reports each click, tap and key, and the duration of those that the browser's Event Timing finds slow. */
export function inputSensor(host: SensorHost): Sensor {
  const { supportedEntryTypes } = PerformanceObserver;
  if (!supportedEntryTypes.includes('event') || !('interactionId' in PerformanceEventTiming.prototype))
    throw new Error('this browser has no Event Timing for interactions');
  const startedAt = real.now();
  const entries: PerformanceEntry[] = [];
  const observer = new PerformanceObserver((list) => entries.push(...list.getEntries()));
  observer.observe({ type: 'event', durationThreshold: SHORTEST_INTERACTION_MS } as PerformanceObserverInit);
  if (supportedEntryTypes.includes('long-animation-frame')) observer.observe({ type: 'long-animation-frame' });
  host.cleanups.add(() => observer.disconnect());

  /** `ms` runs from the event's first listener to the next frame, so the browser's own measure is never shorter. */
  const inputs: { name: string; at: number; ms?: number }[] = [];
  for (const name of INPUTS) {
    host.cleanups.listen(window, name, ({ isTrusted }: Event) => {
      if (!isTrusted) return;
      const input: (typeof inputs)[number] = { name, at: real.now() };
      inputs.push(input);
      host.send({ type: 'input', name });
      real.requestAnimationFrame(() => {
        input.ms = real.now() - input.at;
        if (isLeaving) reportOwnMeasures();
      });
    });
  }

  const eventEntries = (): PerformanceEventTiming[] => {
    entries.push(...observer.takeRecords());
    return entries.filter(({ entryType, startTime }) => entryType === 'event' && startTime >= startedAt - 1) as never;
  };
  const hasEntry = ({ name, at }: (typeof inputs)[number]): boolean =>
    eventEntries().some((entry) => entry.name === name && entry.startTime <= at + 1 && at <= entry.processingEnd + 1);
  const unreported = (): typeof inputs => inputs.filter((input) => !hasEntry(input));

  function reportAll(): void {
    for (const { name, startTime, duration, processingStart, processingEnd, interactionId } of eventEntries()) {
      const listenersMs = processingEnd - processingStart;
      if (interactionId)
        host.send({ type: 'interaction', name, from: timeOrigin + startTime, ms: duration, listenersMs });
    }
    for (const script of entries.flatMap((entry) => (entry as { scripts?: LongScript[] }).scripts ?? []))
      host.send({ type: 'script', name: nameOf(script), from: timeOrigin + script.startTime, ms: script.duration });
    reportOwnMeasures();
  }

  function reportOwnMeasures(): void {
    for (const { name, at, ms = real.now() - at } of unreported()) host.send({ type: 'input', name, ms });
  }

  let isLeaving = false;
  host.cleanups.listen(window, 'beforeunload', () => {
    isLeaving = true;
    reportAll();
    // The handler that has begun the navigation may go on working.
    real.setTimeout(reportOwnMeasures);
  });

  return {
    async finish() {
      for (let count = 0; count < FRAMES_IN_FLIGHT; count++) await nextFrame();
      const giveUpAt = real.now() + LIMITS.uncertainResponseMs;
      while (unreported().some(({ ms = 0 }) => ms > 2 * SHORTEST_INTERACTION_MS) && real.now() < giveUpAt)
        await nextFrame();
      reportAll();
    },
  };
}
