import type { ServerResponse } from 'node:http';
import type { Work } from '../../driver/ledger';
import type { RunAhead } from '../../driver/run-ahead';
import { followingOf } from '../../node/globals/install';
import type { Followed } from '../../node/globals/stand-in';
import { setAutomaticDate } from '../../node/internals';
import { inCleanScope } from '../../time/clean-scope';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import { type Arrival, isUpgrade } from '../incoming';
import type { BusyWith, Reading, Report, Setup } from '../protocol';
import { type Context, type Guest, inContext } from './context';
import { GuestClock } from './guest-clock';
import { OpenRequests } from './open-requests';
import type { SharedWork } from './shared-work';
import { TimerLog } from './timer-log';
import { fireDue, settle } from './turns';

const MOST_UPCOMING_TOLD = 20;
const CHAIN: BusyWith = { id: 0, what: 'a chain of immediates', mayBeEndless: true, address: undefined };

function describe({ serial, what, mayBeEndless, longestHoldMs, realDelayMs, request }: Work): BusyWith {
  return { id: serial, what, mayBeEndless, longestHoldMs, realDelayMs, address: request?.address };
}

/** One test in a server: it runs the test's requests and turns on the test's clock, and reports what comes of them. */
export class ServedTest implements Guest {
  readonly urls: readonly string[];
  readonly ioGrace: number;
  readonly followed: Followed;
  private readonly seat: Context['seat'] = { guest: this };
  private readonly log = new TimerLog();
  private readonly requests = new OpenRequests(this.seat);
  private readonly clock: GuestClock;
  private lastState = '';
  private isReportPlanned = false;
  private isInTurn = false;
  private poll: NodeJS.Timeout | undefined;

  constructor(
    readonly mark: string,
    setup: Setup,
    private readonly work: SharedWork,
    private readonly send: (report: Report) => void,
  ) {
    const keepReal = setup.keepReal.map((each) =>
      typeof each === 'string' ? each : new RegExp(each.source, each.flags),
    );
    this.urls = setup.urls;
    this.ioGrace = setup.ioGrace;
    this.clock = new GuestClock(setup.startEpoch, this.log, work, () => this.touch());
    this.followed = followingOf(this.clock, { toFake: ['timers', 'Date', 'performance'], keepReal });
    work.add(this);
  }

  setTime(reading: Reading): void {
    if (reading.now > this.clock.now()) this.work.noteMove(this);
    this.clock.set(reading);
  }

  serve(arrival: Arrival): void {
    const { seat, clock } = this;
    const date = (): string | undefined => seat.guest && new native.Date(clock.epoch()).toUTCString();
    if (!isUpgrade(arrival.response)) setAutomaticDate(arrival.response as ServerResponse, date);
    this.touch();
    inContext(this.requests.add(arrival), () => arrival.deliver());
  }

  /** Fires what is due. It goes on to later timers for as long as nothing happens that the test could notice. */
  async takeTurn(ahead: RunAhead | undefined, isAsked: () => boolean): Promise<void> {
    const { clock, requests } = this;
    this.isInTurn = true;
    let isSettled = await settle(clock);
    const [{ bytesSent }, sliceEnd] = [requests, native.now() + LIMITS.driverSliceMs];
    const turn = { firings: 0, lastAt: 0 };
    const mayGoOn = ({ to, stopAfter, maxFirings, onlyWhileTimeouts }: RunAhead): boolean =>
      clock.node.nextDue <= to &&
      clock.node.nextDue < Infinity &&
      stopAfter !== 'timers' &&
      turn.firings < maxFirings &&
      (!onlyWhileTimeouts || clock.node.hasTimeouts);
    const isUnnoticed = (): boolean =>
      isSettled && !isAsked() && requests.bytesSent === bytesSent && this.holding().length === 0;
    while (this.seat.guest && clock.node.nextDue <= clock.now()) {
      turn.lastAt = clock.now();
      turn.firings += await fireDue(clock);
      isSettled = await settle(clock);
      if (ahead && mayGoOn(ahead) && isUnnoticed() && native.now() < sliceEnd) clock.moveTo(clock.node.nextDue);
    }
    this.isInTurn = false;
    this.report(isSettled, turn);
  }

  touch(): void {
    if (this.isReportPlanned || this.isInTurn) return;
    this.isReportPlanned = true;
    void inCleanScope(async () => {
      const isSettled = await settle(this.clock);
      this.isReportPlanned = false;
      if (!this.isInTurn) this.report(isSettled);
    });
  }

  end(): void {
    this.seat.guest = undefined;
    native.clearTimeout(this.poll);
    this.requests.clear();
    this.clock.goOnInRealTime();
    this.work.remove(this);
  }

  private holding(): Work[] {
    return this.work.holding(this, this.requests.hasUnanswered);
  }

  private report(isSettled: boolean, turn?: Report['turn']): void {
    const { clock, requests } = this;
    if (!this.seat.guest) return;
    const { nextDue, hasTimeouts, pull, armings } = clock.node;
    const holding = this.holding();
    const state = {
      nextDue,
      hasTimeouts,
      pull,
      armings,
      work: [...holding.map(describe), ...(isSettled ? [] : [CHAIN])],
      requests: requests.accountedFor(holding, nextDue < Infinity ? this.ioGrace : Infinity),
      connections: requests.connections,
      bytesSent: requests.bytesSent,
      slippedTo: clock.keeper.slippedTo,
    };
    const timers = this.log.report(clock.queue.pending().slice(0, MOST_UPCOMING_TOLD));
    const asText = JSON.stringify(state);
    if (turn || asText !== this.lastState || timers.changes.length > 0)
      this.send({ ...state, ...timers, lastDue: clock.node.lastDue, turn });
    this.lastState = asText;

    // Not all that holds time says when it stops.
    native.clearTimeout(this.poll);
    if (!isSettled || requests.hasAny || this.work.hasWork(this))
      this.poll = native.setTimeout(() => this.touch(), LIMITS.driverPollMs).unref();
  }
}
