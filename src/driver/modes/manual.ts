import type { Stop } from '../participant';
import type { Mode } from './mode';

/** Time moves only for the clock's methods and the matchers. */
export class ManualMode implements Mode {
  movesUnasked(): boolean {
    return false;
  }

  reach(stop: Stop): number {
    return stop.at;
  }
}
