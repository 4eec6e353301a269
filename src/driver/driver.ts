import type { RealWork } from '../node/real-work/real-work';
import type { TimerQueue } from '../node/timer-queue';
import { native } from '../time/natives';
import type { ClockSettings } from '../time/options';
import { AutoPace } from './auto-pace';
import type { Goal } from './goal';
import { HoldLimits, type Stop } from './hold-limits';
import type { Work } from './ledger';
import type { Pages } from './pages';
import { planRunAhead } from './run-ahead';
import { type Next, StepScheduler } from './step-scheduler';
import type { Watch } from './watch';

const MOST_TICK_ROUNDS = 1000;
const ASK_PAGES_MS = 100;
const NO_GOALS: readonly Goal[] = [];

/** The only thing that moves virtual time. Matchers, the clock's methods and auto mode all share it. */
export class Driver {
  readonly pump: StepScheduler;
  readonly autoPace: AutoPace;
  pages: Pages | undefined;
  goals: readonly Goal[] = [];
  /** Callbacks of a faked `process.nextTick`. */
  readonly ticks: (() => void)[] = [];
  /** Pending calls of `clock.hold`. */
  holds = 0;
  /** Timers fired, in Node and in pages. */
  firings = 0;
  /** Counts firings and moves. */
  changes = 0;
  private watches: readonly Watch[] = [];
  private jumps: readonly Goal[] = [];
  private pagesAskedAt = 0;
  private readonly patience: HoldLimits;

  constructor(
    private readonly queue: TimerQueue,
    private readonly work: RealWork,
    private readonly settings: ClockSettings,
    private readonly beforeStep: () => void,
  ) {
    this.autoPace = new AutoPace(queue);
    this.patience = new HoldLimits(settings.ioGrace);
    this.pump = new StepScheduler(work.loop, () => this.step());
  }

  add(goal: Goal): void {
    this.setGoals([...this.goals, goal]);
  }

  remove(goal: Goal): void {
    if (goal.advance) this.patience.advancedTo = this.queue.now;
    this.setGoals(this.goals.filter((other) => other !== goal));
  }

  /** Has the driver look again, if it has any reason to run. */
  wake(): void {
    if (this.isActive) this.pump.wake();
  }

  /** A callback's error goes to the advances that are running; with none, it is an uncaught exception. */
  report(error: unknown): void {
    const advances = this.goals.flatMap((goal) => goal.advance ?? []);
    for (const advance of advances) advance.errors.push(error);
    if (advances.length > 0) return;
    native.nextTick(() => {
      throw error;
    });
  }

  private get isActive(): boolean {
    return this.goals.length > 0 || this.settings.mode === 'auto';
  }

  private setGoals(goals: readonly Goal[]): void {
    this.goals = goals;
    this.watches = goals.flatMap((goal) => goal.watch ?? []);
    this.jumps = goals.filter((goal) => goal.advance?.jump);
    this.wake();
  }

  /** Does the first thing that is left to do at this instant. When nothing is, moves time. */
  private step(): Next {
    const { queue, pages, watches } = this;
    this.beforeStep();
    if (!this.isActive) return 'idle';
    if (this.ticks.length > 0) return this.runTicks();
    if (this.goals.length === 0 && !queue.next) return 'idle';
    if (watches.some((watch) => watch.holdsTime)) return 'poll';

    const timerIsDue = (queue.next?.due ?? Infinity) <= queue.now;
    const pageIsDue = !!pages && pages.nextDue <= queue.now;
    if ((timerIsDue || pageIsDue) && this.endCappedGoal()) return 'turn';
    if (pages && (pageIsDue || (pages.isBehind && pages.isConnected))) return this.runPages(pages);
    if (watches.some((watch) => watch.lookAfterChange(timerIsDue))) return 'again';
    if (timerIsDue) return this.fire();
    if (this.pump.isRestless()) return this.disturbed('turn');
    return this.moveOn();
  }

  private moveOn(): Next {
    const { queue, pages, goals } = this;
    const stop = this.nextStop();
    const blocking = this.patience.blocking(this.work.holding(), stop, goals);
    if (pages?.isStale && this.shouldAskPages(blocking)) return this.runPages(pages);
    if (blocking.length > 0) {
      this.autoPace.noteRealWork();
      pages?.onNodeActivity();
      return this.waitForRealEvents();
    }

    const reached = stop.at <= queue.now ? goals.filter((goal) => goal.limit() <= queue.now) : NO_GOALS;
    if (reached.length > 0 && pages?.isBehind) return this.runPages(pages);
    if (this.watches.some((watch) => watch.lookWhenSettled())) return 'again';
    if (reached.length > 0) {
      for (const goal of reached) goal.reached();
      return 'turn';
    }

    if (this.endCappedGoal()) return 'turn';
    if (this.holds > 0 || stop.at === Infinity) return this.waitForRealEvents();
    if (goals.length === 0 && this.autoPace.shouldRest()) return 'poll';
    return this.moveTo(stop.at);
  }

  /** Work in Node may change the pages again. But it may also be waiting for a page timer that we do not know of. */
  private shouldAskPages(blocking: readonly Work[]): boolean {
    if (blocking.every((work) => work.kind === 'page')) return true;
    return this.goals.length > 0 && native.now() - this.pagesAskedAt > ASK_PAGES_MS;
  }

  private nextStop(): Stop {
    const timer = this.queue.next;
    let stop: Stop = timer
      ? { at: timer.due, virtualStart: timer.due - timer.delay, realStart: timer.madeAt }
      : { at: Infinity, virtualStart: 0, realStart: 0 };
    const pageDue = this.pages?.nextDue ?? Infinity;
    if (pageDue < stop.at) stop = { at: pageDue, virtualStart: this.queue.now, realStart: 0, isInPage: true };
    // The pages must be known before a goal may choose its limit.
    for (const goal of this.goals) {
      const at = this.pages?.isStale && goal.advance ? this.queue.now : goal.limit();
      if (at < stop.at) stop = { at, virtualStart: goal.virtualStart, realStart: goal.realStart };
    }
    return stop;
  }

  private moveTo(time: number): Next {
    const { queue, pages, jumps } = this;
    const target = jumps.length > 0 ? Math.min(...jumps.map((goal) => goal.limit())) : time;
    // Node runs all timers of one instant before any immediate, so they must fit in one batch.
    if (!this.pump.reserve(queue.countDue(target) * (1 + this.watches.length))) return 'turn';
    queue.now = target;
    this.changes++;
    pages?.onTimeChanged(jumps.length > 0);
    if (pages && (pages.nextDue <= target || pages.isConnected)) return this.runPages(pages);
    return (queue.next?.due ?? Infinity) <= target ? this.fire() : 'again';
  }

  private fire(): Next {
    this.noteFiring();
    this.firings++;
    this.changes++;
    try {
      this.queue.fireNext();
    } catch (error) {
      this.report(error);
    }
    this.pages?.onNodeActivity();
    if (this.work.loop.hasChannels) this.work.loop.stirred = true;
    return this.runTicks();
  }

  private runTicks(): Next {
    for (let rounds = 0; this.ticks.length > 0; rounds++) {
      // An endless chain must not keep the test's timeout from firing.
      if (rounds === MOST_TICK_ROUNDS) return 'turn';
      this.noteFiring();
      this.changes++;
      for (const tick of this.ticks.splice(0)) tick();
    }
    return 'again';
  }

  private async runPages(pages: Pages): Promise<void> {
    const { queue } = this;
    const isDue = pages.nextDue <= queue.now;
    if (isDue) this.noteFiring();
    const mayRunAhead = isDue && this.holds === 0;
    const ahead = planRunAhead(this.goals, {
      now: queue.now,
      to: mayRunAhead ? this.nodeHorizon() : queue.now,
      firings: this.firings,
      nodeHasTimeouts: queue.referencedTimeouts > 0,
      playwrightIsWaiting: this.work.ledger.has('playwright'),
    });
    const { reached, firings } = await pages.run(ahead);
    this.pagesAskedAt = native.now();
    this.firings += firings;
    if (firings > 0) this.changes++;
    // Meanwhile Node may have got an earlier timer or deadline. The pages then wait for it.
    if (reached > queue.now) {
      queue.now = Math.max(queue.now, Math.min(reached, this.nodeHorizon()));
      pages.onTimeChanged(false);
    }
    for (const watch of this.watches) watch.disturb();
  }

  private nodeHorizon(): number {
    // With no reason left to move, auto mode stops at the present.
    if (this.goals.length === 0 && !this.queue.next) return this.queue.now;
    const limits = this.goals.map((goal) => (goal.advance?.cap ? Infinity : goal.limit()));
    return Math.min(this.queue.next?.due ?? Infinity, ...limits);
  }

  private noteFiring(): void {
    for (const { advance } of this.goals) {
      if (advance?.serialAtFirstFiring === Infinity) advance.serialAtFirstFiring = this.work.ledger.lastSerial;
    }
  }

  private endCappedGoal(): boolean {
    for (const goal of this.goals) {
      const cap = goal.advance?.cap;
      if (!cap || this.firings < cap.firings || goal.limit() <= this.queue.now) continue;
      cap.exceeded();
      return true;
    }
    return false;
  }

  private waitForRealEvents(): Next {
    return this.disturbed(this.watches.some((watch) => watch.lookWhileWaiting()) ? 'again' : 'poll');
  }

  private disturbed(next: Next): Next {
    for (const watch of this.watches) watch.disturb();
    return next;
  }
}
