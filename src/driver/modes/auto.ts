import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { Stop } from '../participant';
import type { Mode, Scene } from './mode';

/** Unreferenced timers alone fire in bursts of this many, so that housekeeping does not spin a core. */
const HOUSEKEEPING_BURST = 50;

const armingsIn = ({ participants }: Scene): number => participants.reduce((sum, { armings }) => sum + armings, 0);

/** Time jumps when there are only timers to wait for, but does not hurry through those that nothing is waiting for. */
export class AutoMode implements Mode {
  private housekeepingJumps = 0;
  private teardown: { readonly armings: number; waitingSince: number } | undefined;

  movesUnasked({ participants }: Scene): boolean {
    for (const { pull } of participants) if (pull !== 'none') return true;
    return false;
  }

  reach(stop: Stop, scene: Scene): number {
    return scene.goals.length === 0 && this.shouldRest(scene) ? scene.now : stop.at;
  }

  onRealWork(): void {
    if (this.teardown) this.teardown.waitingSince = Infinity;
  }

  /** The timers that the test left must not fire just because a hook pauses: they may be leaks. */
  onTeardown(scene: Scene): void {
    this.teardown ??= { armings: armingsIn(scene), waitingSince: Infinity };
  }

  private shouldRest(scene: Scene): boolean {
    const { teardown } = this;
    if (teardown && teardown.armings === armingsIn(scene)) {
      teardown.waitingSince = Math.min(teardown.waitingSince, native.now());
      if (native.now() - teardown.waitingSince < LIMITS.teardownWaitMs) return true;
    }
    for (const { pull } of scene.participants) if (pull === 'timers') return false;
    return ++this.housekeepingJumps % HOUSEKEEPING_BURST === 0;
  }
}
