import type { ModeName } from '../time/modes';
import type { Changes } from './changes';
import type { Goal, GoalOwner } from './goal';
import type { Ledger } from './ledger';
import type { Participant } from './participant';
import type { EventLoop, Next, RealHost, StepScheduler } from './step-scheduler';
import type { Outcome } from './status';
import type { Real, Virtual } from './units';
import type { Work } from './work';

export interface DriverOptions {
  readonly real: RealHost;
  readonly changes: Changes;
  readonly ledger: Ledger;
  readonly loop: EventLoop;
  readonly mode: ModeName;
  readonly ioGrace: number;
  /** The real epoch milliseconds at time 0. */
  readonly origin: number;
  /** Called after the stopped clock has moved. */
  readonly onMove: () => void;
  /** Called after the running clock has started, stopped, jumped or paused. */
  readonly onOffsetChange: () => void;
}

export interface JumpListener {
  onJump(from: Virtual, to: Virtual): void;
  /** The goal or timer that caused the last jumps has been satisfied. */
  flush(): void;
}

/** Keeps the time, and takes the driver's steps. There are two: `stopped/engine.ts` and `running/engine.ts`. */
export interface Engine {
  readonly name: 'stopped' | 'running';
  readonly now: Virtual;
  /** Whether a change of the work in flight needs a step at once. */
  readonly followsEachChange: boolean;
  /** Gathers the state, asks the engine's rule what to do, and does it. `isFirst`: the event loop has just had a turn. */
  step(isFirst: boolean): Next;
}

/** The input that both rules have. It is plain data. */
export interface RuleInput {
  readonly now: Virtual;
  readonly realNow: Real;
  readonly ioGrace: number;
  readonly goals: readonly Goal[];
  /** The reason for each hold that keeps time from jumping. */
  readonly holds: readonly string[];
  /** Immediates, or data on sockets, need a turn of the event loop. */
  readonly hasQueuedWork: boolean;
  /** Once the test's body has ended: how many timers had been set by then. */
  readonly timersSetByTest: number | undefined;
}

/** The decisions that both rules can make. `goal` and `goals` are indexes into the goals. */
export type CommonAction =
  | { readonly action: 'rest' | 'yield' }
  | { readonly action: 'check'; readonly goal: number; readonly isSettled?: boolean }
  | { readonly action: 'finish'; readonly goals: readonly number[]; readonly how: 'reached' | 'endless' };

export interface EngineHost extends Omit<DriverOptions, 'mode'> {
  readonly scheduler: StepScheduler;
  readonly driver: Readonly<{
    mode: ModeName;
    participants: readonly Participant[];
    owners: readonly GoalOwner[];
    holds: readonly string[];
    jumpListener: JumpListener | undefined;
  }>;
  isInUse(engine: Engine): boolean;
  ruleInput(): RuleInput;
  carryOut(decision: CommonAction): Next;
  /** Counts the outcome of a run, and returns when to take the next step. */
  afterRun(outcome: Outcome | Promise<Outcome>, afterRemoteRun?: (outcome: Outcome) => void): Next;
  /** For the debug log. `to` is where time moves, if it does. */
  log: ((why: string, work: readonly Work[], to?: Virtual) => void) | undefined;
}
