import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { Stop } from '../participant';
import { AutoMode } from './auto';
import type { Mode, Scene } from './mode';

function isPartlyReal({ participants, goals }: Scene): boolean {
  return participants.some((each) => each.isPartlyReal) || goals.some((goal) => goal.budget?.isUnheard);
}

/**
 * Auto mode, in which Playwright's waits move time too. Where no timer could end a wait, or the test waits for something
 * that the clock cannot see, time passes at its real pace, as it would without us.
 */
export class FlowMode implements Mode {
  readonly pagesHoldAsNode = true;
  isPaced = false;
  private readonly auto = new AutoMode();
  /** Since when nothing has happened but waiting. */
  private quiet: (Pick<Scene, 'goals' | 'workSerial' | 'now'> & { since: number }) | undefined;

  movesUnasked(): boolean {
    return true;
  }

  reach(stop: Stop, scene: Scene): number {
    this.isPaced = !this.mayJump(stop, scene);
    if (!this.isPaced) {
      this.quiet = undefined;
      return this.auto.reach(stop, scene);
    }
    const { now, since } = this.noteQuiet(scene);
    const passed = Math.floor(native.now() - since);
    const isOutOfBudget = scene.goals.some((goal) => goal.limit() === Infinity && !goal.budget?.wantsTime);
    const grace = isPartlyReal(scene) ? 0 : LIMITS.realAnswerMs;
    if (isOutOfBudget || passed < grace) return scene.now;
    const to = Math.min(stop.at, now + passed);
    return to === stop.at || to - scene.now >= LIMITS.idleLookMs ? to : scene.now;
  }

  onRealWork(scene: Scene): void {
    this.auto.onRealWork();
    this.noteQuiet(scene);
  }

  onTeardown(scene: Scene): void {
    this.auto.onTeardown(scene);
  }

  private mayJump(stop: Stop, scene: Scene): boolean {
    const { goals, participants } = scene;
    if (goals.some((goal) => !goal.budget)) return true;
    if (stop.budget?.isTimed || isPartlyReal(scene)) return false;
    if (participants.some((each) => each.pull === 'timers')) return true;
    return !stop.budget && goals.some((goal) => goal.budget?.wantsTime);
  }

  private noteQuiet({ goals, workSerial, now }: Scene): NonNullable<FlowMode['quiet']> {
    // A wait's own looks may be real work, as those of a poll are.
    const isSame = this.quiet?.goals === goals && (goals.length > 0 || this.quiet.workSerial === workSerial);
    return (this.quiet = isSame ? this.quiet! : { goals, workSerial, now, since: native.now() });
  }
}
