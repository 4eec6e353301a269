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
