import type { ModeName } from '../../time/modes';
import type { CommonAction, RuleInput } from '../engine';
import type { Goal } from '../goal';
import type { NextEvent } from '../status';
import type { Real, Virtual } from '../units';
import type { Work } from '../work';
import type { RunAhead, StoppedStatus } from './participant';

/** What the rule needs to know about earlier steps. */
export interface History {
  /** Where the last clock method ended. The time that it moved is not waited for in real time. */
  readonly advancedTo: Virtual;
  /** Since when an unbroken chain of work has kept time from moving. */
  readonly chainSince: Real;
  /** When a participant in another process last reported. */
  readonly askedAt: Real;
  /** Since when the test has done nothing but wait, and whether time has begun to pass at real speed. */
  readonly idle: { readonly at: Virtual; readonly since: Real; readonly isAtRealSpeed: boolean } | undefined;
  /** Once the test's body has ended: since when no work has been busy. */
  readonly teardownIdleSince: Real;
  /** The jumps since the driver last had to wait. */
  readonly jumpsInARow: number;
}

/** The whole input of the stopped clock's rule. */
export interface StoppedState extends RuleInput {
  readonly mode: ModeName;
  /** At one instant, the timers of an earlier participant fire first. */
  readonly participants: readonly StoppedStatus[];
  readonly history: History;
}

/** Where time would go next. */
export interface NextEventOfAll extends NextEvent {
  /** Set if the stop is this goal's limit, and not an event. */
  readonly goal?: Goal;
}

/** The work in flight that matters for the next stop. */
export interface BusyWork {
  /** The work that time waits for. */
  readonly blocking: readonly Work[];
  /** Work that is part of a chain is in flight, whether or not the chain has outlasted its limit. */
  readonly hasChain: boolean;
}

/** Runs the participant with this index. */
export interface Run {
  readonly participant: number;
  readonly ahead: RunAhead;
}

/** The one thing to do next. `busy` is set if the rule got as far as considering the work in flight. */
export type StoppedDecision = {
  readonly why: string;
  readonly busy?: BusyWork;
  /** For each goal, by its index, the unknown work that the goal's result must name. */
  readonly unknownWork?: readonly Work[][];
} & (
  | CommonAction
  | { readonly action: 'wait' }
  | { readonly action: 'run'; readonly run: Run }
  | {
      readonly action: 'move';
      readonly to: Virtual;
      readonly manner: 'step' | 'fast forward' | 'real speed';
      readonly run: Run | undefined;
    }
);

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
