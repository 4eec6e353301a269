import type { Goal } from './goal';
import type { RunAhead } from './pages';

/** What is not timed exactly may be found late by this share of the time waited. */
const LATENESS = 0.05;

interface Situation {
  readonly now: number;
  /** Node's next timer or the nearest limit. */
  readonly to: number;
  readonly firings: number;
  readonly nodeHasTimeouts: boolean;
  readonly playwrightIsWaiting: boolean;
}

/** How far the pages may run by themselves without any of the goals missing something. */
export function planRunAhead(goals: readonly Goal[], situation: Situation): RunAhead {
  const waits = goals.filter((goal) => !goal.advance);
  const watched = waits.map((goal) => goal.watch?.observer.watches);
  const caps = goals.flatMap((goal) => goal.advance?.cap?.firings ?? []);
  const eachTimerMatters = watched.includes('anything') || situation.playwrightIsWaiting;
  const waited = Math.min(...waits.map((goal) => situation.now - goal.virtualStart));
  return {
    to: situation.to,
    stopAfter: eachTimerMatters ? 'timers' : watched.includes('page') ? 'changes' : 'nothing',
    lateness: LATENESS * waited,
    onlyWhileTimeouts: caps.length > 0 && !situation.nodeHasTimeouts,
    maxFirings: Math.min(...caps) - situation.firings,
  };
}
