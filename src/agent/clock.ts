import type { AgentEngine } from './engine';
import { real, setup } from './environment';

/** The engine that the clock has at present. */
export let engine: AgentEngine;
export const useEngine = (next: AgentEngine): void => void (engine = next);

/** Removes the noise of binary fractions, so that before the first jump a time is exactly the browser's own. */
const rounded = (ms: number): number => Math.round(ms * 1000) / 1000;

/** The time as this document or worker has it, on either engine. */
export const clock = {
  /** The latest reading from Node. */
  reading: setup.reading,
  /** The clock's time at which `performance.now()` was 0. */
  origin: 0,
  /** The epoch offset when the document started. */
  firstOffset: setup.reading.epochOffset,
  get now(): number {
    return engine.time.now();
  },
  /** By how much `performance.now()` is ahead of the browser's own. */
  ahead: (realNow = real.now()): number => rounded(engine.time.now(realNow) - clock.origin - realNow),
  /** The value of `performance.now()`. */
  elapsed: (): number => engine.time.elapsed(),
  /** The value of `Date.now()`. */
  epoch: (): number =>
    clock.reading.fixedDate ?? Math.floor(clock.reading.epochOffset + setup.dateAhead + engine.time.dateTime()),
};
