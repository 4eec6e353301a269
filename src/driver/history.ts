import type { Decision, DriverState, History } from './state';

/** The history after a decision has been carried out. It reads no clock, and changes nothing. */
export function remember({ history, now, realNow, goals }: DriverState, decision: Decision): History {
  const { holds } = decision;
  if (!holds) return history;
  const isBlocked = holds.blocking.length > 0;
  const manner = decision.action === 'move' ? decision.manner : undefined;
  const hasJumped = !!manner && manner !== 'pace';
  const standing = history.standing ?? { at: now, since: realNow, isPaced: false };
  // Work that no wait is beside may be the test's own, which is then not waiting.
  const isWorking = isBlocked && goals.length === 0 && !standing.isPaced;
  const { teardown } = history;
  return {
    advancedTo: history.advancedTo,
    askedAt: history.askedAt,
    chainSince: holds.hasChain && !hasJumped ? Math.min(history.chainSince, realNow) : Infinity,
    standing: hasJumped || isWorking ? undefined : manner === 'pace' ? { ...standing, isPaced: true } : standing,
    teardown: teardown && { ...teardown, idleSince: isBlocked ? Infinity : Math.min(teardown.idleSince, realNow) },
    movesSinceRest: decision.action === 'wait' ? 0 : history.movesSinceRest + (hasJumped ? 1 : 0),
  };
}
