import type { Goal } from './goal';

/** How far a participant may run by itself, past the present. */
export interface RunAhead {
  readonly to: number;
  /** `timers`: stop after each timer. `changes`: stop after one that changes a document. */
  readonly stopAfter: 'timers' | 'changes' | 'nothing';
  /** For what is not timed exactly, such as animation frames: how late it may be found. */
  readonly lateness: number;
  readonly onlyWhileTimeouts: boolean;
  readonly maxFirings: number;
}

/** What is not timed exactly may be found late by this share of the time waited. */
const LATENESS = 0.05;

interface Situation {
  readonly now: number;
  /** The others' next timer, or the nearest limit. */
  readonly to: number;
  readonly firings: number;
  readonly othersHaveTimeouts: boolean;
  readonly playwrightIsWaiting: boolean;
}

/** How far a participant may run by itself without any of the goals missing something. */
export function planRunAhead(goals: readonly Goal[], situation: Situation): RunAhead {
  const waits = goals.filter((goal) => !goal.advance && !goal.isBrisk);
  const watched = waits.map((goal) => goal.watch?.watches);
  const caps = goals.flatMap((goal) => goal.advance?.cap?.firings ?? []);
  const eachTimerMatters =
    watched.includes('anything') ||
    (situation.playwrightIsWaiting && !goals.some((goal) => goal.budget ?? goal.isBrisk));
  const waited = Math.min(...waits.map((goal) => situation.now - goal.virtualStart));
  return {
    to: situation.to,
    stopAfter: eachTimerMatters ? 'timers' : watched.includes('page') ? 'changes' : 'nothing',
    lateness: LATENESS * waited,
    onlyWhileTimeouts: caps.length > 0 && !situation.othersHaveTimeouts,
    maxFirings: Math.min(...caps) - situation.firings,
  };
}
