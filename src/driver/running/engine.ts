import type { Engine, EngineHost } from '../engine';
import type { Next } from '../step-scheduler';
import type { Real, Virtual } from '../units';
import { Lead } from './lead';
import type { RunningParticipant } from './participant';
import { chainSinceAfter, decide, isIdle, isWaiting, type RunningDecision, type RunningState } from './rule';
import { WaitedFor } from './waited-for';

/** The running clock: time passes with real time, and `rule.ts` jumps over the gaps in which everything is idle. */
export class RunningEngine implements Engine {
  readonly name = 'running';
  readonly lead: Lead;
  readonly waited = new WaitedFor();
  /** How far the clock has jumped while one of our matchers was waiting. */
  jumpedForMatchersMs = 0;
  private chainSince: Real = Infinity;
  /** The timers that are due by this time fire with no turn of the event loop in between, as in Node. */
  private instant: Virtual = 0;

  constructor(private readonly host: EngineHost) {
    this.lead = new Lead(host.real, host.origin, () => {
      host.onOffsetChange();
      host.scheduler.wake();
    });
  }

  get now(): Virtual {
    return this.lead.running!.now();
  }

  /** Before the first jump, work matters only to that jump and to a matcher. A recheck finds the jump soon enough. */
  get followsEachChange(): boolean {
    return this.lead.hasJumped || this.isMatching;
  }

  get isMatching(): boolean {
    return this.host.driver.owners.some((owner) => owner.isMatcher);
  }

  /** Returns the time at which the clock has stopped. */
  stop(): Virtual {
    this.waited.follow([], this.host.real.now());
    return this.lead.stop();
  }

  step(isFirst: boolean): Next {
    const { host, lead } = this;
    if (lead.offset!.isUnconfirmed) return 'idle';
    host.ledger.update();
    const participants = host.driver.participants.flatMap(({ running }) => running ?? []);
    const state = this.state(participants);
    const decision = decide(state);
    const { why, blocking } = decision;
    if (isFirst) this.instant = state.now;
    const next = decision.action === 'run' ? state.participants[decision.participant]!.next : undefined;
    if (!isFirst && !(next && next.at <= this.instant) && host.scheduler.isSliceOver(state.realNow)) return 'turn';
    if (decision.action === 'wait' || decision.action === 'rest') host.log?.(why, blocking ?? []);
    const named = blocking?.filter(({ isTimeless }) => !isTimeless) ?? [];
    if (lead.isCatchingUp) this.waited.follow([], state.realNow);
    else this.waited.follow(named, state.realNow, decision.isObstacle ? why : undefined, isIdle(state, decision));
    this.chainSince = chainSinceAfter(state, decision);
    if (blocking) host.scheduler.noteSettled();
    return this.carryOut(decision, state, participants);
  }

  private state(participants: readonly RunningParticipant[]): RunningState {
    const state = {
      ...this.host.ruleInput(),
      participants: participants.map((each) => each.status()),
      isPaused: this.lead.running!.isPaused,
      chainSince: this.chainSince,
    };
    return { ...state, work: isWaiting(state) ? participants.flatMap((each) => each.work?.() ?? []) : [] };
  }

  private carryOut(decision: RunningDecision, state: RunningState, participants: RunningParticipant[]): Next {
    const { host } = this;
    switch (decision.action) {
      case 'wait':
        host.changes.note('event loop turn');
        if (decision.blocking?.length) host.changes.note('message');
        // Timers fire without the driver, and checking often would take the CPU from the test.
        return decision.isShort ? 'poll' : 'recheck';
      case 'run':
        return host.afterRun(participants[decision.participant]!.run());
      case 'prepare':
        return host.afterRun(participants[decision.participant]!.prepareJump!());
      case 'jump':
        this.jumpTo(decision.to, decision.why, state);
        return 'turn';
      default:
        return host.carryOut(decision);
    }
  }

  private jumpTo(time: Virtual, why: string, { work, participants }: RunningState): void {
    const unknown = work.filter(({ state }) => state !== 'waiting for the clock');
    this.host.log?.(why, unknown, time);
    for (const owner of this.host.driver.owners) owner.onSkip?.(time);
    const { now } = this;
    if (time <= now) return;
    this.host.driver.jumpListener?.onJump(now, time);
    if (this.isMatching) this.jumpedForMatchersMs += time - now;
    const needsConfirming = participants.some(({ confirmsJumps }) => confirmsJumps);
    this.lead.jump(time - now, needsConfirming);
  }
}
