import { LIMITS } from '../time/limits';
import { native } from '../time/natives';
import { type Goal, isPlain } from './goal';
import { HoldLimits, noteUnfinished } from './hold-limits';
import type { Ledger, Work } from './ledger';
import type { Mode, Scene } from './modes/mode';
import type { Participant, Stop, TurnHost } from './participant';
import { planRunAhead, type RunAhead } from './run-ahead';
import { type EventLoop, type Next, StepScheduler } from './step-scheduler';
import type { Watcher } from './watch';

const NO_GOALS: readonly Goal[] = [];
const NO_WORK: readonly Work[] = [];
const NO_STOP: Stop = { at: Infinity, virtualStart: 0, realStart: 0 };

/** What a driver works with. */
export interface DriverParts {
  readonly ledger: Ledger;
  readonly loop: EventLoop;
  readonly mode: Mode;
  readonly ioGrace: number;
  readonly beforeStep: () => void;
}

/** The only thing that moves virtual time. Matchers, the clock's methods and the modes all share it. */
export class Driver implements Scene, TurnHost {
  private present = 0;
  /** The timers that are due by this time fire with no turn of the event loop in between, as in Node. */
  private instant = 0;
  private members: readonly Participant[] = [];
  private openGoals: readonly Goal[] = [];
  private watches: readonly Watcher[] = [];
  private jumps: readonly Goal[] = [];
  private hasPlainGoals = false;
  private hasAdvances = false;
  private holds = 0;
  private lastRemoteTurnAt = 0;
  private mayRunAhead = false;
  private readonly counts = { firings: 0, changes: 0, remoteTurns: 0, skipped: 0 };
  private mode: Mode;
  private readonly ledger: Ledger;
  private readonly limits: HoldLimits;
  private readonly scheduler: StepScheduler;

  constructor(private readonly parts: DriverParts) {
    this.mode = parts.mode;
    this.ledger = parts.ledger;
    this.limits = new HoldLimits(parts.ioGrace);
    this.scheduler = new StepScheduler(parts.loop, parts.ledger, (isFirst) => this.step(isFirst));
  }

  /** Milliseconds since the clock started. */
  get now(): number {
    return this.present;
  }

  get participants(): readonly Participant[] {
    return this.members;
  }

  get goals(): readonly Goal[] {
    return this.openGoals;
  }

  /** Timers fired; firings and moves together; turns taken outside this thread; and the time that advances moved. */
  get tally(): Readonly<Driver['counts']> {
    return this.counts;
  }

  get workSerial(): number {
    return this.ledger.lastSerial;
  }

  get isHeld(): boolean {
    return this.holds > 0;
  }

  /** One of the clock's methods is moving time. */
  get isAdvancing(): boolean {
    return this.hasAdvances;
  }

  get isAwaitingTurn(): boolean {
    return this.scheduler.isAwaiting;
  }

  /** At one instant, the timers of a participant that joined later come first. */
  join(participant: Participant): void {
    this.members = [participant, ...this.members];
  }

  setMode(mode: Mode): void {
    this.followDrift();
    this.mode = mode;
    this.wake();
  }

  /** Takes in the time that has passed by itself, in a mode in which it does. */
  followDrift(least = 1): void {
    const passed = this.mode.drift?.(this, least);
    if (passed && this.holds === 0) this.slipTo(this.present + passed);
  }

  add(goal: Goal): void {
    this.setGoals([...this.openGoals, goal]);
  }

  remove(goal: Goal): void {
    if (goal.advance) this.limits.noteAdvance(this.present);
    this.setGoals(this.openGoals.filter((other) => other !== goal));
  }

  /** Keeps time still until `work` settles. */
  async hold<T>(work: () => T | PromiseLike<T>): Promise<T> {
    this.holds++;
    try {
      return await work();
    } finally {
      this.holds--;
      this.wake();
    }
  }

  /** Has the driver look again. */
  wake(): void {
    this.scheduler.wake();
  }

  /** Time has passed by itself, as it does while code blocks. What is due by then fires late. */
  slipTo(time: number): void {
    if (time <= this.present) return;
    this.counts.changes++;
    this.setNow(time, false);
    this.wake();
  }

  noteTeardown(): void {
    this.mode.onTeardown?.(this);
  }

  /** A callback's error goes to the advances that are running; with none, it is an uncaught exception. */
  report(error: unknown): void {
    const advances = this.openGoals.flatMap((goal) => goal.advance ?? []);
    for (const advance of advances) advance.errors.push(error);
    if (advances.length > 0) return;
    native.nextTick(() => {
      throw error;
    });
  }

  end(): void {
    this.scheduler.end();
  }

  planRunAhead(runner: Participant): RunAhead {
    const mayRunAhead = this.mayRunAhead && runner.nextDue <= this.present;
    return planRunAhead(this.openGoals, {
      now: this.present,
      to: mayRunAhead ? this.horizonFor(runner) : this.present,
      firings: this.counts.firings,
      othersHaveTimeouts: this.members.some((other) => other !== runner && other.hasTimeouts),
      playwrightIsWaiting: this.ledger.has('playwright'),
    });
  }

  countFirings(runner: Participant, count: number, lastAt: number): void {
    this.counts.firings += count;
    if (count > 0) this.counts.changes++;
    // Meanwhile another may have got an earlier timer, or a goal an earlier limit. The runner then waits for it.
    if (lastAt > this.present) this.setNow(Math.min(lastAt, this.horizonFor(runner)), false);
  }

  noteActivity(source: Participant): void {
    for (const other of this.members) if (other !== source) other.onOthersActive();
  }

  private get hasReasonToRun(): boolean {
    return this.openGoals.length > 0 || this.mode.movesUnasked(this);
  }

  private setGoals(goals: readonly Goal[]): void {
    this.mode.drift?.(this, Infinity);
    this.openGoals = goals;
    this.watches = goals.map((goal) => goal.watch).filter((watch) => watch !== undefined);
    this.jumps = goals.filter((goal) => goal.advance?.jump);
    this.hasPlainGoals = goals.length > 0 && goals.every(isPlain);
    this.hasAdvances = goals.some((goal) => goal.advance);
    this.wake();
  }

  /** Does the first thing that is left to do at this instant. When nothing is, moves time. */
  private step(isFirst: boolean): Next {
    this.parts.beforeStep();
    if (isFirst) this.instant = this.present;
    if (!this.hasReasonToRun) return 'idle';
    for (const watch of this.watches) if (watch.holdsTime) return 'poll';

    const next = this.nextInTurn();
    if (!isFirst && !(next && next.nextTimerDue <= this.instant) && this.scheduler.isSliceOver(native.now()))
      return 'turn';
    const isDue = !!next && next.nextDue <= this.present;
    if (isDue && this.endCappedGoal()) return 'turn';
    if (next?.isBehind) return this.giveTurn(next);
    for (const watch of this.watches) if (watch.lookAfterChange(isDue)) return 'again';
    if (next) return this.giveTurn(next);
    if (this.scheduler.isRestless()) return this.disturbed('turn');
    return this.moveOn();
  }

  private nextInTurn(): Participant | undefined {
    for (const each of this.members) {
      if (each.nextDue <= this.present || (each.isBehind && each.isConnected)) return each;
    }
    return undefined;
  }

  private moveOn(): Next {
    const { members, openGoals: goals, present } = this;
    const stale = members.find((each) => each.isStale);
    const stop = this.nextStop(!!stale);
    const holding = this.ledger.holding();
    const isBrisk = goals.some((goal) => goal.isBrisk);
    const blocking = this.limits.blocking(isBrisk ? NO_WORK : holding, stop, goals, !!this.mode.pagesHoldAsNode);
    if (stale && this.shouldAskBeside(blocking) && !this.mayAskAfterwards(stale, stop)) return this.giveTurn(stale);
    if (blocking.length > 0) {
      this.mode.onRealWork?.(this);
      for (const each of members) each.onOthersActive();
      return this.waitForRealEvents();
    }

    if (holding.length > 0) noteUnfinished(holding, stop.at, goals);
    const isReached = (goal: Goal): boolean => goal.limit() <= present || (!!goal.isBrisk && this.holds > 0);
    const reached = stop.at <= present || isBrisk ? goals.filter(isReached) : NO_GOALS;
    const behind = reached.length > 0 && members.find((each) => each.isBehind);
    if (behind) return this.giveTurn(behind);
    for (const watch of this.watches) if (watch.lookWhenSettled()) return 'again';
    if (reached.length > 0) {
      for (const goal of reached) goal.reached();
      return 'turn';
    }

    if (this.endCappedGoal()) return 'turn';
    if (this.holds > 0 || stop.at === Infinity) return this.waitForRealEvents();
    const reach = this.mode.reach(stop, this);
    return reach > present ? this.moveTo(reach) : this.waitForRealEvents();
  }

  /** Work in Node may make a participant stale again. But it may also be waiting for a timer that we do not know of. */
  private shouldAskBeside(blocking: readonly Work[]): boolean {
    if (blocking.every((work) => work.kind === 'page')) return true;
    return this.openGoals.length > 0 && native.now() - this.lastRemoteTurnAt > LIMITS.askStaleMs;
  }

  /** Whether only a moment is to pass, in which nobody looks and no other participant could have a timer. */
  private mayAskAfterwards(stale: Participant, stop: Stop): boolean {
    const isMoment = (goal: Goal): boolean => !!goal.isBrisk && goal.limit() === stop.at;
    if (!stale.catchesUpAlone || stop.at <= this.present || this.holds > 0) return false;
    const isQuiet = (each: Participant): boolean => each === stale || (!each.isStale && each.nextDue > stop.at);
    return this.openGoals.length > 0 && this.openGoals.every(isMoment) && this.members.every(isQuiet);
  }

  private nextStop(isAnyStale: boolean): Stop {
    let first: Participant | undefined;
    for (const each of this.members)
      if (each.nextDue < Infinity && !(first && first.nextDue < each.nextDue)) first = each;
    let stop = first?.nextStop() ?? NO_STOP;
    for (const goal of this.openGoals) {
      // All timers must be known before an advance may choose its limit.
      const at = isAnyStale && goal.advance ? this.present : goal.limit();
      if (at < stop.at) stop = { at, virtualStart: goal.virtualStart, realStart: goal.realStart, budget: goal.budget };
    }
    return stop;
  }

  private moveTo(time: number): Next {
    const { jumps } = this;
    const target = jumps.length > 0 ? Math.min(...jumps.map((goal) => goal.limit())) : time;
    this.counts.changes++;
    this.setNow(target, jumps.length > 0);
    this.instant = this.present;
    const runner = this.nextInTurn();
    // Only now is it known that nothing holds time.
    const next = runner ? this.giveTurn(runner, !this.mode.isPaced) : 'again';
    return runner && next === 'again' && this.isAlone(runner) ? this.runOn(runner) : next;
  }

  /** Whether nothing but the runner's timers and the goals' fixed limits has a say in the next steps. */
  private isAlone(runner: Participant): boolean {
    if (!this.hasPlainGoals) return false;
    return this.members.every((other) => other === runner || !(other.isStale || other.isConnected));
  }

  /** Goes from timer to timer with none of a step's questions, whose answers stay the same until something happens. */
  private runOn(runner: Participant): Next {
    const horizon = this.horizonFor(runner);
    const { scheduler, ledger } = this;
    let next: Next = 'again';
    while (next === 'again' && scheduler.staysUndisturbed() && ledger.open.size === 0 && this.holds === 0) {
      const due = runner.nextDue;
      const realNow = native.now();
      if (due >= horizon || scheduler.isSliceOver(realNow)) break;
      if (due > this.present) this.setNow((this.instant = due), false, realNow);
      this.counts.changes++;
      next = runner.takeTurn(this);
    }
    return next;
  }

  private setNow(time: number, jump: boolean, realNow = native.now()): void {
    if (this.hasAdvances && time > this.present) this.counts.skipped += time - this.present;
    this.present = Math.max(this.present, time);
    for (const each of this.members) each.onTimeChanged(jump, realNow);
  }

  private giveTurn(participant: Participant, mayRunAhead = false): Next {
    this.mayRunAhead = mayRunAhead;
    if (participant.nextDue <= this.present) this.noteFiring();
    const next = participant.takeTurn(this);
    if (typeof next === 'object') return next.then(() => this.afterRemoteTurn());
    this.counts.changes++;
    this.noteActivity(participant);
    return next;
  }

  private afterRemoteTurn(): void {
    this.counts.remoteTurns++;
    this.lastRemoteTurnAt = native.now();
    for (const watch of this.watches) watch.disturb();
  }

  private horizonFor(runner: Participant): number {
    // With no reason left to move, time stops at the present.
    if (!this.hasReasonToRun || this.holds > 0) return this.present;
    const limits = this.openGoals.map((goal) => (goal.advance?.cap ? Infinity : goal.limit()));
    return Math.min(...this.members.map((other) => (other === runner ? Infinity : other.nextDue)), ...limits);
  }

  private noteFiring(): void {
    for (const { advance } of this.openGoals) {
      if (advance?.serialAtFirstFiring === Infinity) advance.serialAtFirstFiring = this.ledger.lastSerial;
    }
  }

  private endCappedGoal(): boolean {
    for (const goal of this.openGoals) {
      const cap = goal.advance?.cap;
      if (!cap || this.counts.firings < cap.firings || goal.limit() <= this.present) continue;
      cap.exceeded();
      return true;
    }
    return false;
  }

  private waitForRealEvents(): Next {
    this.followDrift(LIMITS.driverPollMs);
    if (native.now() - this.lastRemoteTurnAt > LIMITS.idleLookMs)
      for (const each of this.members) each.onRealTimePassed();
    return this.disturbed(this.watches.some((watch) => watch.lookWhileWaiting()) ? 'again' : 'poll');
  }

  private disturbed(next: Next): Next {
    for (const watch of this.watches) watch.disturb();
    return next;
  }
}
