import type { Socket } from 'node:net';
import { TimerReports } from '../../clock/timer-reports';
import type { VirtualTime } from '../../clock/virtual-time';
import type { Participant, Stop, TurnHost } from '../../driver/participant';
import { processesOnClock } from '../../node/real-work/child-processes';
import type { Upcoming } from '../../time/timer-events';
import { VERSION } from '../mark';
import type { Reading, Report, Setup, ToServer, ToTest } from '../protocol';
import { Wire } from '../wire';
import { ServerWork } from './server-work';

const NOTHING: Report = {
  nextDue: Infinity,
  lastDue: 0,
  hasTimeouts: false,
  pull: 'none',
  armings: 0,
  work: [],
  requests: [],
  connections: [],
  bytesSent: 0,
  slippedTo: 0,
  upcoming: [],
  changes: [],
  untoldChanges: 0,
};

/** What the server processes of one test share. */
export interface ServerHost {
  readonly setup: Setup;
  /** The ports at which listed servers answer. Behind a proxy, a probe shows them. */
  readonly ports: Set<number>;
  /** A process has gone while the test was running. */
  onGone(hadTimers: boolean): void;
}

/** One server process as a participant. It asks for the time with each request, and reports whenever it has changed. */
export class ServerSide implements Participant {
  isBehind = false;
  readonly isPartlyReal = false;
  private readonly wire: Wire<ToTest, ToServer>;
  private readonly work: ServerWork;
  private readonly timerReports: TimerReports;
  private report = NOTHING;
  private pid: number | undefined;
  /** It has had a request on the clock, and is still there. */
  private isInUse = false;
  private hasNewRequest = false;
  /** The ledger as it was after the last turn. */
  private workSeen = 0;
  private onTurnEnd: ((turn: Report['turn']) => void) | undefined;

  constructor(
    private readonly time: VirtualTime,
    socket: Socket,
    private readonly host: ServerHost,
  ) {
    this.work = new ServerWork(time.work.ledger);
    this.timerReports = new TimerReports('server', time.listener);
    this.wire = new Wire(
      socket,
      (message: ToTest) => this.onMessage(message),
      () => this.onClose(),
    );
    this.wire.send({ type: 'setup', setup: host.setup });
    time.work.servers.add(this.work);
    time.driver.join(this);
  }

  get nextDue(): number {
    return this.report.nextDue;
  }

  get nextTimerDue(): number {
    return this.report.nextDue;
  }

  get lastDue(): number {
    return this.report.lastDue;
  }

  get hasTimeouts(): boolean {
    return this.report.hasTimeouts;
  }

  get pull(): Participant['pull'] {
    return this.report.pull;
  }

  get armings(): number {
    return this.report.armings;
  }

  get isConnected(): boolean {
    return this.hasNewRequest || this.report.connections.length + this.report.work.length > 0;
  }

  /** Whatever has been sent on an open connection shows in the ledger. */
  get isStale(): boolean {
    return this.hasNewRequest || (this.isConnected && this.workSeen !== this.workVersion);
  }

  nextStop(): Stop {
    const { due, delay } = this.report.upcoming[0]!;
    return { at: due, virtualStart: due - delay, realStart: 0 };
  }

  async takeTurn(host: TurnHost): Promise<void> {
    const ahead = this.time.driver.goals.length > 0 ? host.planRunAhead(this) : undefined;
    this.hasNewRequest = this.isBehind = false;
    const turn = await new Promise<Report['turn']>((resolve) => {
      this.onTurnEnd = resolve;
      this.wire.send({ type: 'turn', reading: this.reading(), ahead });
    });
    this.workSeen = this.workVersion;
    if (turn) host.countFirings(this, turn.firings, turn.lastAt);
  }

  onTimeChanged(): void {
    this.isBehind = this.isInUse;
    // A page may have its turn first, and send something.
    if (this.isConnected) this.tellTime();
  }

  onOthersActive(): void {}

  onRealTimePassed(): void {}

  tellTime(): void {
    if (this.isInUse) this.wire.send({ type: 'time', reading: this.reading() });
  }

  upcoming(): Upcoming[] {
    return this.timerReports.upcomingIn(this.report);
  }

  close(): void {
    this.wire.close();
  }

  private get workVersion(): number {
    const { lastSerial, endings } = this.time.work.ledger;
    return lastSerial + endings;
  }

  private reading(): Reading {
    const { driver, epochOffset, fixedDate } = this.time;
    return { now: driver.now, epochOffset, fixedDate };
  }

  private onMessage(message: ToTest): void {
    if (message.type === 'report') this.take(message.report);
    else if (message.type === 'request') this.admit(message.port, message.isProbe);
    else if (message.version === VERSION) processesOnClock.add((this.pid = message.pid));
    else this.close();
  }

  private admit(port: number, isProbe: boolean): void {
    if (isProbe) this.host.ports.add(port);
    if (!this.host.ports.has(port)) return this.wire.send({ type: 'admit' });
    this.time.driver.followDrift();
    this.wire.send({ type: 'admit', reading: this.reading() });
    if (isProbe) return;
    this.work.noteRequest(port);
    this.isInUse = this.hasNewRequest = true;
    this.time.driver.wake();
  }

  private take(report: Report): void {
    const { driver } = this.time;
    const hasSent = report.bytesSent > this.work.bytesSent;
    this.report = report;
    this.work.update(report);
    this.timerReports.passChanges(report);
    if (hasSent) driver.noteActivity(this);
    driver.slipTo(report.slippedTo);
    if (report.turn) this.onTurnEnd?.(report.turn);
    driver.wake();
  }

  private onClose(): void {
    if (this.pid !== undefined) processesOnClock.delete(this.pid);
    this.isInUse = this.isBehind = this.hasNewRequest = false;
    this.onTurnEnd?.(undefined);
    if (this.time.ended) return;
    this.host.onGone(this.report.upcoming.length > 0);
    this.take(NOTHING);
  }
}
