import type { History, StoppedDecision, StoppedState } from './state';

export const NO_HISTORY: History = {
  advancedTo: 0,
  chainSince: Infinity,
  askedAt: 0,
  idle: undefined,
  teardownIdleSince: Infinity,
  jumpsInARow: 0,
};

/** Returns the history after a decision has been carried out. It reads no clock, and changes nothing. */
export function remember(state: StoppedState, decision: StoppedDecision): History {
  const { history, now, realNow, goals, timersSetByTest } = state;
  const { busy } = decision;
  if (!busy) return history;
  const isBlocked = busy.blocking.length > 0;
  const isAtRealSpeed = decision.action === 'move' && decision.manner === 'real speed';
  const hasJumped = decision.action === 'move' && !isAtRealSpeed;
  const idle = history.idle ?? { at: now, since: realNow, isAtRealSpeed: false };
  // If I/O is in flight and no wait is active, the test is working, and is not idle.
  const isWorking = isBlocked && goals.length === 0 && !idle.isAtRealSpeed;
  const isIdleInTeardown = timersSetByTest !== undefined && !isBlocked;
  return {
    ...history,
    chainSince: busy.hasChain && !hasJumped ? Math.min(history.chainSince, realNow) : Infinity,
    idle: hasJumped || isWorking ? undefined : isAtRealSpeed ? { ...idle, isAtRealSpeed } : idle,
    teardownIdleSince: isIdleInTeardown ? Math.min(history.teardownIdleSince, realNow) : Infinity,
    jumpsInARow: decision.action === 'wait' ? 0 : history.jumpsInARow + (hasJumped ? 1 : 0),
  };
}
