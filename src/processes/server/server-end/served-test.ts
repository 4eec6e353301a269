import type { ServerResponse } from 'node:http';
import type { Entry } from '../../../driver/ledger';
import type { RunAhead } from '../../../driver/stopped/participant';
import { followingOf } from '../../../node/globals/install';
import type { Followed } from '../../../node/globals/stand-in';
import { setAutomaticDate } from '../../../node/internals';
import type { Timeout } from '../../../node/virtual-timeout';
import { inCleanScope, native } from '../../../time/natives';
import { LIMITS } from '../../../time/limits';
import { MOST_UPCOMING_TOLD, type TimerListener, TimerLog } from '../../../time/timer-events';
import { type IncomingRequest, isUpgrade } from '../incoming';
import type { ReportedWork, ServerTime, ServerReport, ServerSetup, ToTest } from '../protocol';
import { type Context, inContext, type TestInServer } from './context';
import { OpenRequests } from './open-requests';
import { FAKED, ServedClock } from './served-clock';
import { ServedExternalServices } from './served-external';
import type { SharedWork } from './shared-work';

function describe({ serial, work: { what, peer, state, longestMs, delayMs }, facts }: Entry): ReportedWork {
  return { id: serial, what, peer, state, longestMs, delayMs, address: facts.request?.address };
}

/** One test in a server. Runs the test's requests and timers on the test's clock, and reports their state. */
export class ServedTest implements TestInServer {
  followed: Followed;
  /** Rebuilds `followed`, so that the monotonic clocks continue from the highest value that this thread has seen. */
  readonly followAgain: () => Followed;
  readonly external: ServedExternalServices;
  readonly owner: Context['owner'] = { test: this };
  private readonly log = new TimerLog<Timeout>((timeout) => {
    const { kind, delay, due, site } = timeout;
    return { key: String(timeout.asyncId()), kind, delay, due, location: site.location };
  });
  private readonly requests = new OpenRequests(this.owner);
  readonly clock: ServedClock;
  private lastState = '';
  private isReportPlanned = false;
  private isInTurn = false;
  private poll: NodeJS.Timeout | undefined;

  constructor(
    readonly mark: string,
    readonly setup: ServerSetup,
    private readonly work: SharedWork,
    private readonly send: (message: ToTest) => void,
  ) {
    const keepReal = setup.keepReal.map((each) =>
      typeof each === 'string' ? each : new RegExp(each.source, each.flags),
    );
    const onTimer: TimerListener['onTimer'] = (change, _side, timer, at) => this.log.note(change, timer as Timeout, at);
    this.clock = new ServedClock(setup.startEpoch, onTimer, work, setup.ioGrace, () => this.reportSoon());
    this.followAgain = () => (this.followed = followingOf(this.clock, { toFake: FAKED, keepReal }));
    this.followed = this.followAgain();
    this.external = new ServedExternalServices(this.clock, setup, work, (peer) => send({ type: 'catch up', peer }));
    work.add(this);
    if (setup.followers.length > 0) work.installGate();
  }

  setTime(reading: ServerTime): void {
    this.clock.set(reading);
    this.external.jumpId = reading.jumpId;
    if (reading.supervisors.length > 0) this.work.programs.supervisors = reading.supervisors;
    this.clock.keeper.engine.guard(this.work);
  }

  serve(arrival: IncomingRequest): void {
    const { owner, clock } = this;
    const date = (): string | undefined => owner.test && new native.Date(clock.epoch()).toUTCString();
    if (!isUpgrade(arrival.response)) setAutomaticDate(arrival.response as ServerResponse, date);
    this.reportSoon();
    inContext(this.requests.add(arrival), () => arrival.deliver());
  }

  /** Fires the timers that are due, and then later ones for as long as nothing happens that the test could observe. */
  async takeTurn(ahead: RunAhead | undefined, isAsked: () => boolean): Promise<void> {
    const { clock, requests } = this;
    const { queue } = clock;
    this.isInTurn = true;
    let isSettled = await clock.settle();
    const [{ bytesSent }, sliceEnd] = [requests, native.now() + LIMITS.sliceMs];
    const turn = { firings: 0, lastAt: 0 };
    const mayGoOn = ({ to, stopAfter, maxFirings, onlyWhileTimeouts }: RunAhead): boolean =>
      queue.nextDue <= to &&
      queue.nextDue < Infinity &&
      stopAfter !== 'timers' &&
      turn.firings < maxFirings &&
      (!onlyWhileTimeouts || queue.referencedTimeouts > 0);
    const isUnobserved = (): boolean =>
      isSettled &&
      !isAsked() &&
      requests.bytesSent === bytesSent &&
      !this.holding().some(({ work }) => work.state === 'busy');
    while (this.owner.test && queue.nextDue <= clock.now()) {
      turn.lastAt = clock.now();
      turn.firings += await clock.fireDue();
      isSettled = await clock.settle();
      if (ahead && mayGoOn(ahead) && isUnobserved() && native.now() < sliceEnd) clock.moveTo(queue.nextDue);
    }
    this.isInTurn = false;
    this.report(isSettled, turn);
  }

  reportSoon(): void {
    if (this.isReportPlanned || this.isInTurn) return;
    this.isReportPlanned = true;
    void inCleanScope(async () => {
      const isSettled = await this.clock.settle();
      this.isReportPlanned = false;
      if (!this.isInTurn) this.report(isSettled);
    });
  }

  end(): void {
    this.owner.test = undefined;
    native.clearTimeout(this.poll);
    this.requests.clear();
    this.external.end();
    this.clock.goOnInRealTime();
    this.work.remove(this);
  }

  private holding(): Entry[] {
    return this.work.holding(this, this.requests.hasUnanswered);
  }

  private report(isSettled: boolean, turn?: ServerReport['turn']): void {
    const { clock, requests } = this;
    if (!this.owner.test) return;
    const { nextTimerAt, hasTimeouts, keepsAlive, timersSet } = clock.node.stopped.status();
    const holding = this.holding();
    const longestMs = LIMITS.gracesPerChain * this.setup.ioGrace;
    const chain: ReportedWork = { id: 0, what: 'a chain of immediates', state: 'busy', longestMs, address: undefined };
    const state = {
      nextTimerAt,
      hasTimeouts,
      keepsAlive,
      timersSet,
      work: [...holding.map(describe), ...(isSettled ? [] : [chain])],
      unknowns: turn ? clock.keeper.engine.obstaclesIn(this.external) : [],
      requests: requests.accountedFor(holding, nextTimerAt < Infinity ? this.setup.ioGrace : Infinity),
      connections: requests.connections,
      bytesSent: requests.bytesSent,
      advancedTo: clock.keeper.advancedTo,
    };
    const asText = JSON.stringify(state);
    if (turn || asText !== this.lastState || this.log.hasChanges) {
      const pending = clock.queue.pending();
      const timers = this.log.report(pending.slice(0, MOST_UPCOMING_TOLD));
      this.send({ type: 'report', report: { ...state, ...timers, lastDue: pending.at(-1)?.due ?? 0, turn } });
    }
    this.lastState = asText;

    // Some work ends with no event, so poll for it.
    native.clearTimeout(this.poll);
    if (!isSettled || requests.hasAny || this.work.hasWork(this))
      this.poll = native.setTimeout(() => this.reportSoon(), LIMITS.pollMs).unref();
  }
}
