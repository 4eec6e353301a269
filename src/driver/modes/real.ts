import { native } from '../../time/natives';
import type { Stop } from '../participant';
import type { Mode, Scene } from './mode';

/** Time runs at real speed, but for the clock's methods and the matchers, which jump. */
export class RealMode implements Mode {
  private countedUntil = native.now();

  movesUnasked(): boolean {
    return true;
  }

  reach(stop: Stop, { goals, now }: Scene): number {
    return goals.length > 0 ? stop.at : now;
  }

  drift({ goals }: Scene, least: number): number {
    if (goals.length > 0) this.countedUntil = native.now();
    const passed = Math.floor(native.now() - this.countedUntil);
    if (passed < least) return 0;
    this.countedUntil += passed;
    return passed;
  }
}
