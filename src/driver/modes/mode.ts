import type { Goal } from '../goal';
import type { Participant, Stop } from '../participant';

/** What a mode sees of the driver. */
export interface Scene {
  readonly now: number;
  readonly goals: readonly Goal[];
  readonly participants: readonly Participant[];
  /** Changes whenever real work begins. */
  readonly workSerial: number;
}

/** A policy: when may time move, and how far? A goal is a reason to move in every mode. */
export interface Mode {
  /** A page's real work holds time for as long as Node's does, and not for `ioGrace` alone. */
  readonly pagesHoldAsNode?: boolean;
  /** With no goal, whether the driver has anything to do. */
  movesUnasked(scene: Scene): boolean;
  /** All has settled. Gives how far time may go towards `stop`, which is the present if it is to rest. */
  reach(stop: Stop, scene: Scene): number;
  /** The last `reach` was at the pace of real time, so nobody may run ahead of it. */
  readonly isPaced?: boolean;
  /** How far time has passed by itself since this was last asked, if that is `least` or more. */
  drift?(scene: Scene, least: number): number;
  /** Real work is holding time. */
  onRealWork?(scene: Scene): void;
  /** The test's body has ended. */
  onTeardown?(scene: Scene): void;
}
