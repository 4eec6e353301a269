import { MODE_TRAITS, type ModeName, type ModeTraits } from '../time/modes';
import type { RunningClock } from '../time/running-clock';
import type { Changes } from './changes';
import { createDebugLog } from './debug-log';
import type { CommonAction, DriverOptions, Engine, EngineHost, JumpListener, RuleInput } from './engine';
import { type Goal, type GoalOwner, isMethodOwner } from './goal';
import type { Participant } from './participant';
import { RunningEngine } from './running/engine';
import type { Lead } from './running/lead';
import type { WaitedFor } from './running/waited-for';
import { isStale, type Outcome, timersSetIn } from './status';
import { type Next, StepScheduler } from './step-scheduler';
import { StoppedEngine } from './stopped/engine';
import type { Virtual } from './units';

/** The only thing that moves virtual time. It keeps the participants, goals and holds, and chooses the engine. */
export class Driver {
  readonly stoppedEngine: StoppedEngine;
  readonly runningEngine: RunningEngine;
  readonly lead: Lead;
  readonly waited: WaitedFor;
  /** Outside `driver/`, changes can only be read. */
  readonly changes: Pick<Changes, 'version'>;
  jumpListener: JumpListener | undefined;
  mode: ModeName;
  participants: readonly Participant[] = [];
  owners: readonly GoalOwner[] = [];
  /** The reason for each hold that keeps time from jumping. */
  holds: readonly string[] = [];
  private engine: Engine;
  private timersSetByTest: number | undefined;
  private readonly scheduler: StepScheduler;

  constructor(private readonly options: DriverOptions) {
    const { real, loop, ledger, changes, ioGrace } = options;
    this.mode = options.mode;
    this.changes = changes;
    const step = (isFirst: boolean): Next => this.engine.step(isFirst);
    const untilLastTimer = (): number =>
      Math.max(0, ...this.participants.map((each) => (each.pending?.().lastDue ?? 0) - this.now));
    const scheduler = (this.scheduler = new StepScheduler(real, loop, ledger, ioGrace, step, untilLastTimer));
    const host: EngineHost = {
      ...options,
      scheduler,
      driver: this,
      isInUse: (engine) => engine === this.engine,
      ruleInput: () => this.ruleInput(),
      carryOut: (decision) => this.carryOut(decision),
      afterRun: (outcome, afterRemoteRun) => this.afterRun(outcome, afterRemoteRun),
      log: createDebugLog(() => this.now),
    };
    this.engine = this.stoppedEngine = new StoppedEngine(host);
    this.runningEngine = new RunningEngine(host);
    this.lead = this.runningEngine.lead;
    this.waited = this.runningEngine.waited;
  }

  get now(): Virtual {
    return this.engine.now;
  }

  get traits(): ModeTraits {
    return MODE_TRAITS[this.mode];
  }

  /** Whether timers fire at exactly their due time. */
  get isExact(): boolean {
    return this.traits.engine === 'stopped';
  }

  /** The running clock, while that is the engine. */
  get running(): RunningClock | undefined {
    return this.lead.running;
  }

  /** How many timers have fired, in all participants. */
  get firings(): number {
    return this.changes.version('timer fired');
  }

  /** How far the clock's methods have moved time. */
  get advancedByMethodsMs(): number {
    return this.stoppedEngine.advancedByMethodsMs;
  }

  /** One of the clock's methods is moving time. */
  get isAdvancing(): boolean {
    return this.owners.some(isMethodOwner);
  }

  /** Resolves when the participant in another process that is being run has reported. */
  get runInProgress(): Promise<void> | undefined {
    return this.scheduler.awaited;
  }

  get goals(): Goal[] {
    return this.owners.map((owner) => owner.goal());
  }

  /** Call it once, when the listeners of `onOffsetChange` are ready. */
  start(): void {
    this.chooseEngine(true);
  }

  /** The clock's time minus the real date. On the running clock this is in whole milliseconds, so it does not jitter. */
  lessRealDate(realDate: number): number {
    const { running } = this;
    return running && !running.isPaused ? running.offset.shift - running.offset.origin : this.now - realDate;
  }

  /** Returns a function that returns the value for the present engine. */
  byEngine<T>(values: Record<Engine['name'], T>): () => T {
    return () => values[this.engine.name];
  }

  /** At one instant, the timers of a participant that joined later fire first. */
  join(participant: Participant): void {
    this.participants = [participant, ...this.participants];
  }

  /** Whether something may have happened in the participant that it has not reported. */
  isStale(participant: Participant): boolean {
    return isStale(participant[this.engine.name]?.status().sync ?? 'current');
  }

  setMode(mode: ModeName): void {
    this.followDrift();
    this.mode = mode;
    this.chooseEngine(false);
    this.stoppedEngine.restartDrift();
    this.setOwners(this.owners);
  }

  add(owner: GoalOwner): void {
    this.setOwners([...this.owners, owner], owner);
  }

  remove(owner: GoalOwner): void {
    if (isMethodOwner(owner)) this.stoppedEngine.noteEndOfMethod();
    this.jumpListener?.flush();
    this.setOwners(
      this.owners.filter((other) => other !== owner),
      owner,
    );
  }

  /** Keeps time from jumping until `work` settles. `reason` completes the words "time was held by". */
  async hold<T>(reason: string, work: () => T | PromiseLike<T>): Promise<T> {
    const release = this.holdUntilReleased(reason);
    try {
      return await work();
    } finally {
      release();
    }
  }

  /** Keeps time from jumping until the returned function is called. */
  holdUntilReleased(reason: string): () => void {
    let isReleased = false;
    this.holds = [...this.holds, reason];
    return () => {
      if (isReleased) return;
      isReleased = true;
      this.holds = this.holds.toSpliced(this.holds.indexOf(reason), 1);
      this.wake();
    };
  }

  /** Makes the driver take another step. Call it whenever a status or a goal has changed. */
  wake(): void {
    this.scheduler.wake();
  }

  /** Call it in place of `wake` when only the work in flight has changed, or a participant has become stale. */
  noteWorkChange(): void {
    if (this.engine.followsEachChange) this.wake();
  }

  /** In real mode, moves the clock by the real time that has passed. */
  followDrift(): void {
    this.stoppedEngine.followDrift();
  }

  /** Time has passed by itself, as it does while code blocks. Timers that are due by then fire late. */
  noteTimePassedTo(time: Virtual): void {
    this.stoppedEngine.noteTimePassedTo(time);
  }

  noteEndOfTestBody(): void {
    const { name } = this.engine;
    this.timersSetByTest ??= timersSetIn(this.participants.flatMap((each) => each[name]?.status() ?? []));
  }

  /** A participant has fired timers, or changed otherwise, while the driver was not running it. */
  noteOwnRun(firings: number, where: 'here' | 'in a page' | 'in a server'): void {
    const { changes } = this.options;
    changes.note('timer fired', firings);
    if (where !== 'in a server') changes.note('step');
    if (where === 'in a page') changes.note('remote run');
  }

  /** A participant has sent data that another participant may receive. */
  noteMessage(): void {
    this.options.changes.note('message');
  }

  /** A callback's error goes to the clock's methods that are in progress. With none, it is an uncaught exception. */
  report(error: unknown): void {
    const methods = this.owners.filter(isMethodOwner);
    for (const owner of methods) owner.onError!(error);
    if (methods.length === 0) this.options.real.throwUncaught(error);
  }

  end(): void {
    this.scheduler.end();
  }

  private setOwners(owners: readonly GoalOwner[], changed?: GoalOwner): void {
    if (this.owners.length > 0) this.stoppedEngine.restartDrift();
    this.owners = owners;
    this.chooseEngine(true);
    this.stoppedEngine.noteProgress();
    if (changed?.isOnlyLimit) this.noteWorkChange();
    else this.wake();
  }

  /** Skip mode has the running clock. But a clock method must be exact, so it gets the stopped clock while it lasts. */
  private chooseEngine(keepsUp: boolean): void {
    const { stoppedEngine, runningEngine } = this;
    const engine = this.traits.engine === 'running' && !this.isAdvancing ? runningEngine : stoppedEngine;
    if (engine === this.engine) return;
    if (engine === runningEngine) runningEngine.lead.start(stoppedEngine.now, keepsUp);
    else stoppedEngine.now = runningEngine.stop();
    this.engine = engine;
    this.options.onOffsetChange();
    this.wake();
  }

  private ruleInput(): RuleInput {
    const { now, goals, holds, timersSetByTest } = this;
    const { real, ioGrace } = this.options;
    const { hasQueuedWork } = this.scheduler;
    return { now, realNow: real.now(), ioGrace, goals, holds, hasQueuedWork, timersSetByTest };
  }

  private carryOut(decision: CommonAction): Next {
    const { owners } = this;
    switch (decision.action) {
      case 'rest':
        this.jumpListener?.flush();
        return 'idle';
      case 'yield':
        this.options.changes.note('event loop turn');
        return 'yield';
      case 'check':
        owners[decision.goal]!.check!(!!decision.isSettled);
        return 'again';
      case 'finish':
        for (const index of decision.goals) owners[index]!.finish(decision.how);
        return 'turn';
    }
  }

  private afterRun(outcome: Outcome | Promise<Outcome>, afterRemoteRun?: (outcome: Outcome) => void): Next {
    const { changes } = this.options;
    if (outcome instanceof Promise) {
      return outcome.then((reported) => {
        changes.note('timer fired', reported.firings);
        if (reported.firings > 0) changes.note('step');
        changes.note('remote run');
        changes.note('event loop turn');
        afterRemoteRun?.(reported);
      });
    }
    if (outcome.isUneventful) return 'again';
    changes.note('timer fired', outcome.firings);
    changes.note('step');
    changes.note('message');
    return outcome.needsTurn ? 'turn' : 'again';
  }
}
