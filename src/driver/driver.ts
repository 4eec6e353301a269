import { LIMITS } from '../time/limits';
import { native, throwUncaught } from '../time/natives';
import type { ModeName } from '../time/options';
import { RunningClock } from '../time/pace';
import { createDebugLog } from './debug-log';
import { type Goal, type GoalOwner, isMethod } from './goal';
import { remember } from './history';
import { Lead } from './lead';
import type { Ledger } from './ledger';
import { timersSetIn } from './modes';
import type { Outcome, Participant } from './participant';
import { decide } from './rule';
import { horizonFor } from './run-ahead';
import { obstacleIn } from './skip-rule';
import { type Decision, type DriverState, NO_HISTORY, type Run } from './state';
import { type EventLoop, type Next, StepScheduler } from './step-scheduler';
import type { Virtual } from './units';
import { WaitedFor } from './waited-for';

/** What a driver works with. */
export interface DriverParts {
  readonly ledger: Ledger;
  readonly loop: EventLoop;
  readonly mode: ModeName;
  readonly ioGrace: number;
  /** The real epoch milliseconds at time 0. */
  readonly origin: number;
  /** Called when the clock has begun or ceased to run by itself, has skipped, or stands. */
  readonly onPace: () => void;
  readonly beforeStep: () => void;
  /** Called after each move. */
  readonly onMove: () => void;
}

/** The only thing that moves virtual time. It gathers the state, asks the rule, and does what that says. */
export class Driver {
  readonly lead: Lead;
  readonly waited = new WaitedFor();
  /** Hears of each jump, and of when whatever asked for it is satisfied. */
  jumpListener: { onJump(from: Virtual, to: Virtual): void; flush(): void } | undefined;
  mode: ModeName;
  participants: readonly Participant[] = [];
  owners: readonly GoalOwner[] = [];
  /** Counters, by which others tell what has happened since they last looked. */
  readonly tally = {
    firings: 0,
    /** Runs in this thread, moves, and runs elsewhere that fired a timer. */
    changes: 0,
    remoteRuns: 0,
    /** Chances for one party to reach another unseen. */
    activity: 0,
    /** Times that the driver has let real events in. */
    pauses: 0,
    jumps: 0,
    /** The time that the clock's methods have moved. */
    skipped: 0,
    /** The time that skip mode has skipped while a matcher waited. */
    skippedForMatchers: 0,
  };
  /** The present, while the clock does not run by itself. */
  private standsAt: Virtual = 0;
  private history = NO_HISTORY;
  /** The timers that are due by this time fire with no turn of the event loop in between, as in Node. */
  private instant = 0;
  private holds = 0;
  /** In real mode: the real time up to which the clock has followed. */
  private driftedUntil = native.now();
  /** For each of the clock's methods, the last work that had begun when a timer first fired for it. */
  private readonly firstFirings = new WeakMap<GoalOwner, number>();
  private hasMethods = false;
  private readonly scheduler: StepScheduler;
  private readonly log = createDebugLog();

  constructor(private readonly parts: DriverParts) {
    this.mode = parts.mode;
    this.scheduler = new StepScheduler(
      parts.loop,
      parts.ledger,
      parts.ioGrace,
      (isFirst) => this.step(isFirst),
      () => Math.max(0, ...this.participants.map((each) => each.pending().lastDue - this.now)),
    );
    this.lead = new Lead(parts.origin, () => {
      parts.onPace();
      this.wake();
    });
  }

  get now(): Virtual {
    return this.running ? this.running.now() : this.standsAt;
  }

  get running(): RunningClock | undefined {
    return this.lead.running;
  }

  /** Call it once, when all can be told of the pace. */
  start(): void {
    this.followMode(true);
  }

  get isHeld(): boolean {
    return this.holds > 0;
  }

  /** One of the clock's methods is moving time. */
  get isAdvancing(): boolean {
    return this.hasMethods;
  }

  /** One of our matchers is waiting. */
  get isMatching(): boolean {
    return this.owners.some((owner) => owner.isMatcher);
  }

  get isAwaitingRun(): boolean {
    return this.scheduler.isAwaiting;
  }

  /** Resolves once the participant in another process that is being run has reported. */
  get runInProgress(): Promise<void> | undefined {
    return this.scheduler.awaited;
  }

  get goals(): Goal[] {
    return this.owners.map((owner) => owner.goal());
  }

  /** At one instant, the timers of a participant that joined later come first. */
  join(participant: Participant): void {
    this.participants = [participant, ...this.participants];
  }

  setMode(mode: ModeName): void {
    this.followDrift();
    this.mode = mode;
    this.followMode(false);
    this.setOwners(this.owners);
  }

  /** In real mode, takes in the time that has passed by itself, if that is `least` or more. */
  followDrift(least = 1): void {
    if (this.mode !== 'real' || this.owners.length > 0) return;
    const passed = Math.floor(native.now() - this.driftedUntil);
    if (passed < least) return;
    this.driftedUntil += passed;
    if (!this.isHeld) this.slipTo(this.now + passed);
  }

  add(owner: GoalOwner): void {
    this.setOwners([...this.owners, owner]);
  }

  remove(owner: GoalOwner): void {
    if (isMethod(owner.goal())) this.history = { ...this.history, advancedTo: this.now };
    this.jumpListener?.flush();
    this.setOwners(this.owners.filter((other) => other !== owner));
  }

  /** Only work with a greater serial was started by the timers of this method of the clock. */
  workBefore(owner: GoalOwner): number {
    return this.firstFirings.get(owner) ?? Infinity;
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

  /** Has the driver decide again. */
  wake(): void {
    this.scheduler.wake();
  }

  /** Time has passed by itself, as it does while code blocks. What is due by then fires late. */
  slipTo(time: Virtual): void {
    if (time <= this.now || this.running) return;
    this.moveTo(time, false);
    this.wake();
  }

  /** The test has done something, so it was not just waiting. */
  noteProgress(): void {
    if (this.history.standing) this.history = { ...this.history, standing: undefined };
  }

  noteTeardown(): void {
    if (this.history.teardown) return;
    this.history = { ...this.history, teardown: { timersSet: timersSetIn(this.state()), idleSince: Infinity } };
  }

  /** A callback's error goes to the clock's methods that are running. With none, it is an uncaught exception. */
  report(error: unknown): void {
    const takers = this.owners.filter((owner) => 'onError' in owner);
    for (const owner of takers) owner.onError!(error);
    if (takers.length === 0) throwUncaught(error);
  }

  end(): void {
    this.scheduler.end();
  }

  private setOwners(owners: readonly GoalOwner[]): void {
    if (this.owners.length > 0 || this.owners === owners) this.driftedUntil = native.now();
    this.owners = owners;
    this.hasMethods = owners.some((owner) => 'onError' in owner);
    this.followMode(true);
    this.noteProgress();
    this.wake();
  }

  /** The clock's methods stop a clock that runs by itself, and drive it as in the other modes. */
  private followMode(keepsUp: boolean): void {
    const shouldRun = this.mode === 'skip' && !this.hasMethods;
    if (shouldRun === !!this.running) return;
    if (shouldRun) return this.lead.start(this.standsAt, keepsUp);
    this.standsAt = this.lead.stop();
    this.parts.onPace();
  }

  private state(): DriverState {
    return {
      now: this.now,
      realNow: native.now(),
      mode: this.mode,
      isRunning: !!this.running,
      ioGrace: this.parts.ioGrace,
      parties: this.participants.map((each) => each.status()),
      goals: this.goals,
      isHeld: this.isHeld || !!this.running?.isStanding,
      hasQueuedWork: this.scheduler.hasQueuedWork,
      history: this.history,
    };
  }

  private step(isFirst: boolean): Next {
    this.parts.beforeStep();
    if (this.lead.pace?.isUnconfirmed) return 'idle';
    this.parts.ledger.update();
    if (isFirst) this.instant = this.now;
    const state = this.state();
    const decision = decide(state);
    const isSameInstant = decision.action === 'run' && state.parties[decision.run.party]!.nextTimerAt <= this.instant;
    if (!isFirst && !isSameInstant && this.scheduler.isSliceOver(state.realNow)) return 'turn';
    this.log?.(state, decision);
    const isWeighed = state.isRunning && !this.lead.isCatchingUp;
    if (isWeighed) this.waited.follow(decision.holds?.blocking ?? [], state.realNow, obstacleIn(decision));
    else if (this.mode === 'skip') this.waited.follow([], state.realNow);
    this.history = remember(state, decision);
    if (decision.holds) this.scheduler.noteSettled();
    return this.carryOut(decision, state);
  }

  private carryOut(decision: Decision, state: DriverState): Next {
    const { owners, tally } = this;
    if ('doubts' in decision) {
      for (const [index, work] of decision.doubts.entries()) owners[index]!.onUnknown?.(work.map(({ what }) => what));
    }
    switch (decision.action) {
      case 'rest':
        this.jumpListener?.flush();
        return 'idle';
      case 'yield':
        tally.pauses++;
        return 'yield';
      case 'wait':
        if (decision.holds) tally.pauses++;
        if (decision.holds?.blocking.length) tally.activity++;
        this.followDrift(LIMITS.pollMs);
        // Nothing depends on a clock that runs by itself being prompt, and checking often takes the CPU from the test.
        return state.isRunning && !decision.isShort ? 'recheck' : 'poll';
      case 'look':
        owners[decision.goal]!.look!(!!decision.isSettled);
        return 'again';
      case 'finish':
        for (const index of decision.goals) owners[index]!.finish(decision.how);
        return 'turn';
      case 'run':
        return this.run(decision.run, state);
      case 'move':
        if (decision.manner === 'skip') return this.skipTo(decision.to, state);
        if (decision.manner === 'jump') tally.jumps++;
        this.moveTo(
          (this.instant = decision.to),
          decision.manner !== 'pace' && !state.goals.some(({ kind }) => kind === 'moment'),
        );
        return decision.run ? this.run(decision.run, state) : 'again';
    }
  }

  private skipTo(time: Virtual, { parties }: DriverState): Next {
    for (const owner of this.owners) owner.onSkip?.(time);
    const { now } = this;
    if (time <= now) return 'turn';
    this.jumpListener?.onJump(now, time);
    if (this.isMatching) this.tally.skippedForMatchers += time - now;
    this.lead.skip(
      time - now,
      parties.some(({ confirmsSkips }) => confirmsSkips),
    );
    return 'turn';
  }

  private moveTo(time: Virtual, isJump = true): void {
    if (time < this.now) throw new Error(`The fake clock was about to go back from ${this.now} to ${time}.`);
    if (isJump) this.jumpListener?.onJump(this.now, time);
    if (this.hasMethods) this.tally.skipped += time - this.now;
    this.tally.changes++;
    this.standsAt = time;
    this.parts.onMove();
  }

  private run({ party, ahead }: Run, { parties }: DriverState): Next {
    const participant = this.participants[party]!;
    if (this.hasMethods && (parties[party]!.next?.at ?? Infinity) <= this.now) {
      const { lastSerial } = this.parts.ledger;
      for (const owner of this.owners) if (!this.firstFirings.has(owner)) this.firstFirings.set(owner, lastSerial);
    }
    for (;;) {
      const outcome = participant.runUntil(ahead);
      if (outcome instanceof Promise) return outcome.then((late) => this.afterRemoteRun(participant, late));
      if (outcome.isUneventful) return 'again';
      this.tally.firings += outcome.firings;
      this.tally.changes++;
      this.tally.activity++;
      if (outcome.needsTurn) return 'turn';
      // A party in this thread runs ahead here, for as long as nothing happens that the rule would have to weigh.
      if (!ahead.isAlone || this.running || !this.scheduler.staysUndisturbed() || this.isHeld) return 'again';
      const { next, work } = participant.status();
      if (!next || next.at >= ahead.to || work.length > 0 || this.scheduler.isSliceOver(native.now())) return 'again';
      if (next.at > this.now) this.moveTo((this.instant = next.at));
    }
  }

  private afterRemoteRun(participant: Participant, { firings, lastAt = 0 }: Outcome): void {
    const { tally } = this;
    tally.firings += firings;
    if (firings > 0) tally.changes++;
    tally.remoteRuns++;
    tally.pauses++;
    this.history = { ...this.history, askedAt: native.now() };
    if (lastAt <= this.now || this.running) return;
    // Meanwhile another party may have got an earlier timer, or a goal an earlier limit. This one then waits for it.
    const to = Math.min(lastAt, horizonFor(this.participants.indexOf(participant), this.state()));
    if (to > this.now) this.moveTo(to);
  }
}
