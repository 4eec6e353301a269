import type { Unknown } from '../../../node/external/unknowns';

/** What the stopped clock and the running clock do differently in a server. */
export interface ServedEngine {
  /** Whether traffic to external services must wait for real time to catch up. */
  readonly isAhead: boolean;
  now(): number;
  /** Moves to a later time, if this engine lets a server do so. Returns whether time has moved. */
  moveTo(time: number): boolean;
  /** Pauses until real time has caught up, and returns how long that takes. `approve` may first throw to refuse. */
  pauseForLead(approve: (ms: number) => void): number;
  /** Installs the gate, if this engine can have a lead. */
  guard(work: { installGate(): void }): void;
  /** Returns what the test must know before a jump: the things in this process that the clock cannot control. */
  obstaclesIn(external: { unknowns(): Unknown[] }): Unknown[];
}
