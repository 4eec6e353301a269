import type { ModeName } from '../time/options';
import type { Goal } from './goal';
import type { RunAhead, Status, Stop } from './participant';
import type { Real, Virtual } from './units';
import type { Work } from './work';

/** What the rule needs to know of earlier steps. `remember` makes the next one. */
export interface History {
  /** Where the last of the clock's methods ended. What it skipped is not waited for in real time. */
  readonly advancedTo: Virtual;
  /** Since when work, one piece after another, has held time. */
  readonly chainSince: Real;
  /** When a party in another process last reported. */
  readonly askedAt: Real;
  /** Since when the test has done nothing but wait, and whether time has begun to pass at its real pace. */
  readonly standing: { readonly at: Virtual; readonly since: Real; readonly isPaced: boolean } | undefined;
  /** Once the test's body has ended: the timers that had been set by then, and since when nothing has been busy. */
  readonly teardown: { readonly timersSet: number; readonly idleSince: Real } | undefined;
  readonly movesSinceRest: number;
}

export const NO_HISTORY: History = {
  advancedTo: 0,
  chainSince: Infinity,
  askedAt: 0,
  standing: undefined,
  teardown: undefined,
  movesSinceRest: 0,
};

/** All that the rule goes by. */
export interface DriverState {
  readonly now: Virtual;
  readonly realNow: Real;
  readonly mode: ModeName;
  /** In skip mode, the clock runs by itself, but during one of its methods. */
  readonly isRunning: boolean;
  readonly ioGrace: number;
  /** At one instant, the timers of an earlier one come first. */
  readonly parties: readonly Status[];
  readonly goals: readonly Goal[];
  /** `clock.hold`, or something of ours that needs time not to jump. */
  readonly isHeld: boolean;
  /** Immediates, or data on sockets, want a turn of the event loop. */
  readonly hasQueuedWork: boolean;
  readonly history: History;
}

/** Where time would go next. `goal` is the one whose limit that is. */
export interface NextStop extends Stop {
  readonly goal?: Goal;
  /** It is an event that does not move time by itself. */
  readonly isPassive?: boolean;
}

/** What the work in flight means for the next stop. */
export interface Holds {
  /** The work that time waits for. */
  readonly blocking: readonly Work[];
  /** Work that is part of a chain is still going, whether or not the chain has outlasted its limit. */
  readonly hasChain: boolean;
}

/** Gives a party, by its index, a run. */
export interface Run {
  readonly party: number;
  readonly ahead: RunAhead;
}

/** For each goal, by its index, the unknown work that its verdict must name. */
export type Doubts = readonly (readonly Work[])[];

/** The one thing to do next. `holds` is there once work has been weighed. */
export type Decision = { readonly why: string; readonly holds?: Holds } & (
  | { readonly action: 'rest' | 'yield' }
  /** `isShort`: it is for an event that is too near to skip to. */
  | { readonly action: 'wait'; readonly isShort?: boolean }
  | { readonly action: 'run'; readonly run: Run }
  | { readonly action: 'look'; readonly goal: number; readonly isSettled?: boolean }
  | {
      readonly action: 'move';
      readonly to: Virtual;
      readonly manner: 'step' | 'jump' | 'pace' | 'skip';
      readonly run: Run | undefined;
      readonly doubts: Doubts;
    }
  | {
      readonly action: 'finish';
      readonly goals: readonly number[];
      readonly how: 'reached' | 'endless';
      readonly doubts: Doubts;
    }
);
