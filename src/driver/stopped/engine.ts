import { LIMITS } from '../../time/limits';
import type { Engine, EngineHost } from '../engine';
import { type GoalOwner, isMethodOwner } from '../goal';
import type { Participant } from '../participant';
import type { Outcome } from '../status';
import type { Next } from '../step-scheduler';
import type { Real, Virtual } from '../units';
import { NO_HISTORY, remember, type Run, type StoppedDecision, type StoppedState } from './state';
import type { StoppedParticipant, StoppedStatus } from './participant';
import { decide } from './rule';
import { horizonFor } from './run-ahead';

/** The stopped clock: time does not move unless `rule.ts` moves it, and a timer fires only when its participant is run. */
export class StoppedEngine implements Engine {
  readonly name = 'stopped';
  readonly followsEachChange = true;
  now: Virtual = 0;
  advancedByMethodsMs = 0;
  jumpedMs = 0;
  private history = NO_HISTORY;
  /** The timers that are due by this time fire with no turn of the event loop in between, as in Node. */
  private instant = 0;
  /** In real mode: the real time up to which the clock has followed. */
  private driftedUntil: Real;
  /** For each clock method, the serial of the last work that had begun before the method's first timer fired. */
  private readonly firstFirings = new WeakMap<GoalOwner, number>();
  private joined: { readonly all: readonly Participant[]; readonly stopped: StoppedParticipant[] } | undefined;

  constructor(private readonly host: EngineHost) {
    this.driftedUntil = host.real.now();
  }

  private get participants(): StoppedParticipant[] {
    const all = this.host.driver.participants;
    if (this.joined?.all !== all) this.joined = { all, stopped: all.flatMap(({ stopped }) => stopped ?? []) };
    return this.joined.stopped;
  }

  statuses(): StoppedStatus[] {
    return this.participants.map((each) => each.status());
  }

  step(isFirst: boolean): Next {
    const { ledger, scheduler, log } = this.host;
    ledger.update();
    if (isFirst) this.instant = this.now;
    const state = this.state();
    const decision = decide(state);
    const isSameInstant =
      decision.action === 'run' && state.participants[decision.run.participant]!.nextTimerAt <= this.instant;
    if (!isFirst && !isSameInstant && scheduler.isSliceOver(state.realNow)) return 'turn';
    if (decision.action === 'wait' || decision.action === 'rest') log?.(decision.why, decision.busy?.blocking ?? []);
    if (log && decision.action === 'move') {
      const unknown = state.participants.flatMap(({ work }) => work.filter((w) => w.state !== 'waiting for the clock'));
      log(decision.why, unknown, decision.to);
    }
    this.history = remember(state, decision);
    if (decision.busy) scheduler.noteSettled();
    return this.carryOut(decision, state);
  }

  /** Work with a greater serial than this was started by the timers of this clock method. */
  workBefore(method: GoalOwner): number {
    return this.firstFirings.get(method) ?? Infinity;
  }

  /** In real mode, moves the clock by the real time that has passed, if that is `leastMs` or more. */
  followDrift(leastMs = 1): void {
    const { host } = this;
    if (host.driver.mode !== 'real' || host.driver.owners.length > 0) return;
    const passed = Math.floor(host.real.now() - this.driftedUntil);
    if (passed < leastMs) return;
    this.driftedUntil += passed;
    if (host.driver.holds.length === 0) this.noteTimePassedTo(this.now + passed);
  }

  /** The real time that has passed so far is not added to the clock. */
  restartDrift(): void {
    this.driftedUntil = this.host.real.now();
  }

  noteTimePassedTo(time: Virtual): void {
    if (time <= this.now || !this.host.isInUse(this)) return;
    this.moveTo(time, false);
    this.host.scheduler.wake();
  }

  /** The test has done something, so it was not just waiting. */
  noteProgress(): void {
    if (this.history.idle) this.history = { ...this.history, idle: undefined };
  }

  noteEndOfMethod(): void {
    this.history = { ...this.history, advancedTo: this.now };
  }

  private state(): StoppedState {
    const { now, realNow, ioGrace, goals, holds, hasQueuedWork, timersSetByTest } = this.host.ruleInput();
    const [mode, participants, { history }] = [this.host.driver.mode, this.statuses(), this];
    return { now, realNow, ioGrace, goals, holds, hasQueuedWork, timersSetByTest, mode, participants, history };
  }

  private carryOut(decision: StoppedDecision, state: StoppedState): Next {
    const { host } = this;
    for (const [index, work] of decision.unknownWork?.entries() ?? [])
      host.driver.owners[index]!.onUnknown?.(work.map(({ what }) => what));
    switch (decision.action) {
      case 'wait':
        if (decision.busy) host.changes.note('event loop turn');
        if (decision.busy?.blocking.length) host.changes.note('message');
        this.followDrift(LIMITS.pollMs);
        return 'poll';
      case 'run':
        return this.run(decision.run, state);
      case 'move': {
        if (decision.manner === 'fast forward') host.changes.note('fast forward');
        const isJump = decision.manner !== 'real speed' && !state.goals.some(({ kind }) => kind === 'input delay');
        this.instant = decision.to;
        this.moveTo(decision.to, isJump);
        return decision.run ? this.run(decision.run, state) : 'again';
      }
      default:
        return host.carryOut(decision);
    }
  }

  private moveTo(time: Virtual, isJump = true): void {
    const { host, now } = this;
    if (time < now) throw new Error(`The fake clock was about to go back from ${now} to ${time}.`);
    if (isJump) host.driver.jumpListener?.onJump(now, time);
    if (isJump) this.jumpedMs += time - now;
    if (host.driver.owners.some(isMethodOwner)) this.advancedByMethodsMs += time - now;
    host.changes.note('step');
    this.now = time;
    host.onMove();
  }

  private run({ participant: index, ahead }: Run, state: StoppedState): Next {
    const { host, firstFirings } = this;
    const participant = this.participants[index]!;
    if ((state.participants[index]!.next?.at ?? Infinity) <= this.now) {
      for (const owner of host.driver.owners)
        if (isMethodOwner(owner) && !firstFirings.has(owner)) firstFirings.set(owner, host.ledger.lastSerial);
    }
    const afterRemoteRun = (outcome: Outcome): void => this.afterRemoteRun(participant, outcome);
    for (;;) {
      const next = host.afterRun(participant.runUntil(ahead), afterRemoteRun);
      // A participant in this thread runs ahead in this loop, until something happens that the rule has to consider.
      if (next !== 'again' || !ahead.isAlone || !this.host.isInUse(this)) return next;
      if (!host.scheduler.staysUndisturbed() || host.driver.holds.length > 0) return next;
      const { next: event, work } = participant.status();
      if (!event || event.at >= ahead.to || work.length > 0 || host.scheduler.isSliceOver(host.real.now())) return next;
      if (event.at > this.now) this.moveTo((this.instant = event.at));
    }
  }

  private afterRemoteRun(participant: StoppedParticipant, { lastAt = 0 }: Outcome): void {
    this.history = { ...this.history, askedAt: this.host.real.now() };
    if (lastAt <= this.now || !this.host.isInUse(this)) return;
    // During the run, another participant may have set an earlier timer, or a goal may have begun that ends earlier.
    const to = Math.min(lastAt, horizonFor(this.participants.indexOf(participant), this.state()));
    if (to > this.now) this.moveTo(to);
  }
}
