import type { ServerTime } from '../protocol';

/** What servers, followers and the stack need from the test's clock, where the two engines differ. */
export interface ClockView {
  /** Whether a follower that has not been notified yet has the right date. */
  readonly startsAtRealDate: boolean;
  time(): ServerTime['time'];
  /** Changes when time jumps, but not while time passes at real speed. */
  position(): string;
  /** How far a running date is ahead of the real date. For a paused date, how long until it runs on by itself. */
  date(): { readonly shift: number } | { readonly pausedForMs: number };
  /** A server has reported that this many of its timers have fired. */
  noteFirings(count: number): void;
}
