import type { Socket } from 'node:net';
import { TimerReports } from '../../../clock/timer-reports';
import type { VirtualTime } from '../../../clock/virtual-time';
import type { Entry } from '../../../driver/ledger';
import type { Participant, PendingTimers } from '../../../driver/participant';
import { IDLE_RUNNING, type RunningParticipant } from '../../../driver/running/participant';
import { EMPTY_STATUS, type Outcome, type Status, Sync } from '../../../driver/status';
import { IDLE_STOPPED, type RunAhead, type StoppedParticipant } from '../../../driver/stopped/participant';
import type { Work } from '../../../driver/work';
import { processesOnClock } from '../../../node/real-work/child-processes';
import { LIMITS } from '../../../time/limits';
import { native, orGiveUp, throwUncaught } from '../../../time/natives';
import type { Peer } from '../../../time/places';
import { VERSION } from '../mark';
import type { ServerTime, ServerReport, ServerSetup, ToServer, ToTest } from '../protocol';
import { Wire } from '../wire';
import { jumpIdOf, viewOf } from './current-view';
import { ServerWork } from './server-work';

const EMPTY_REPORT: ServerReport = {
  nextTimerAt: Infinity,
  lastDue: 0,
  hasTimeouts: false,
  keepsAlive: 'nothing',
  timersSet: 0,
  work: [],
  unknowns: [],
  requests: [],
  connections: [],
  bytesSent: 0,
  advancedTo: 0,
  upcoming: [],
  changes: [],
  omittedChanges: 0,
};

export interface ServerHost {
  readonly setup: ServerSetup;
  /** The ports of the listed servers. A probe adds the port of a server behind a proxy. */
  readonly ports: Set<number>;
  /** Under `exec`: each process is on the clock as a whole, and not only while it serves the test's requests. */
  readonly isWhole?: boolean;
  /** A request has run on the clock, so the server at this port has the preload. */
  onRequest(port: number): void;
  catchUp(peer: Peer): Promise<void>;
  /** A process has disconnected while the test was running. */
  onGone(hadTimers: boolean): void;
}

/** One server process as a participant. The server asks for the time with each request, and reports each change. */
export class ServerParticipant implements Participant {
  private readonly sync: Sync;
  readonly wire: Wire<ToTest, ToServer>;
  private readonly work: ServerWork;
  private readonly timerReports: TimerReports;
  private report = EMPTY_REPORT;
  pid: number | undefined;
  /** The ledger's entry for a process that is late in answering a turn. */
  private blockedEntry: Entry | undefined;
  /** The process has joined the clock or served a request on it, and is still connected. */
  private isInUse = false;
  /** `workVersion` after the last turn. */
  private workSeen = 0;
  private askedAt = 0;
  /** The server's requests to catch up must be answered in order. */
  private lastCatchUp: Promise<unknown> = Promise.resolve();
  private onTurnEnd: ((turn: ServerReport['turn']) => void) | undefined;
  readonly stopped: StoppedParticipant = {
    status: () => {
      const work = this.workInFlight();
      if (!this.isInUse || this.blockedEntry) return { ...IDLE_STOPPED, work };
      const { nextTimerAt, hasTimeouts } = this.report;
      return { ...IDLE_STOPPED, ...this.status(false), nextTimerAt, hasTimeouts, work, isConnected: this.isConnected };
    },
    runUntil: (ahead) => this.runUntil(ahead),
  };
  readonly running: RunningParticipant = {
    status: () => {
      // A server lists what the clock cannot control only in a turn, so it must have had one just before a jump.
      const isOld = native.now() - this.askedAt > LIMITS.askAgainMs;
      return { ...IDLE_RUNNING, ...this.status(isOld || (!this.report.turn && this.work.unknowns.length === 0)) };
    },
    work: () => this.workInFlight(),
    run: () => this.runUntil(undefined),
  };

  constructor(
    private readonly time: VirtualTime,
    socket: Socket,
    private readonly host: ServerHost,
  ) {
    this.sync = new Sync(time.driver);
    this.work = new ServerWork(time.work.ledger);
    this.timerReports = new TimerReports('server', time.listener);
    // A server that left the clock unnoticed could let the test pass wrongly, so an error fails the test.
    this.wire = new Wire(socket, this.onMessage.bind(this), this.onClose.bind(this), throwUncaught);
    this.wire.send({ type: 'setup', setup: host.setup });
    time.work.servers.processes.push(this.work);
    time.driver.join(this);
    // Send the time at once, since a page may run first and send the server a message.
    time.moveListeners.push(() => this.isConnected && !this.blockedEntry && this.sendTime());
    time.dateListeners.push(() => this.sendTime());
    time.offsetListeners.push(() => {
      this.sync.markStale();
      this.sendTime();
    });
  }

  private status(isAlsoStale: boolean): Status {
    if (!this.isInUse || this.blockedEntry) return EMPTY_STATUS;
    const { nextTimerAt, keepsAlive, timersSet, upcoming } = this.report;
    return {
      next: upcoming[0] && { at: nextTimerAt, startedAt: nextTimerAt - upcoming[0].delay, since: 0 },
      keepsAlive,
      timersSet,
      // A message on an open connection may have changed the server, and each such message changes `workVersion`.
      sync: this.sync.stateIf((this.isConnected && this.workSeen !== this.workVersion) || isAlsoStale),
    };
  }

  private workInFlight(): readonly Work[] {
    return this.isInUse ? this.time.work.ledger.workOf(this.work) : [];
  }

  private async runUntil(ahead: RunAhead | undefined): Promise<Outcome> {
    this.sync.markRun();
    const { driver, work } = this.time;
    const answer = new Promise<ServerReport['turn']>((resolve) => (this.onTurnEnd = resolve));
    // A whole process must not run ahead: its timers may query another program, whose date would be behind.
    const mayRunAhead = driver.owners.length > 0 && !this.host.isWhole;
    this.wire.send({ type: 'turn', reading: this.reading(), ahead: mayRunAhead ? ahead : undefined });
    const turn = await (this.host.isWhole ? orGiveUp(answer, LIMITS.promptResponseMs) : answer);
    if (!turn && this.isInUse) {
      const longestMs = LIMITS.gracesPerChain * this.host.setup.ioGrace;
      const facts = { what: `the process ${this.pid}, which is blocked`, longestMs, holdsLaterAdvancesMs: Infinity };
      this.blockedEntry = work.ledger.begin(facts, this.work);
      void answer.then(() => {
        work.ledger.end(this.blockedEntry);
        this.blockedEntry = undefined;
        this.sync.markStale();
      });
    }
    this.workSeen = this.workVersion + (this.host.isWhole ? (turn?.firings ?? 0) : 0);
    this.askedAt = native.now();
    return turn ?? { firings: 0 };
  }

  pending(): PendingTimers {
    return { timers: this.timerReports.upcomingIn(this.report), lastDue: this.report.lastDue };
  }

  private get isConnected(): boolean {
    const { connections, work } = this.report;
    return !!this.host.isWhole || this.sync.staleAt !== undefined || connections.length + work.length > 0;
  }

  private sendTime(): void {
    if (this.isInUse) this.wire.send({ type: 'time', reading: this.reading() });
  }

  private get workVersion(): number {
    const { changes } = this.time.driver;
    return changes.version('work began', 'work ended') + (this.host.isWhole ? changes.version('timer fired') : 0);
  }

  private reading(): ServerTime {
    const { epochOffset, fixedDate, work } = this.time;
    const [time, jumpId] = [viewOf(this.time).time(), jumpIdOf(this.time)];
    return { time, epochOffset, fixedDate, jumpId, supervisors: work.programs.supervisors };
  }

  private onMessage(message: ToTest): void {
    if (message.type === 'report') this.onReport(message.report);
    else if (message.type === 'request') this.admit(message.port, message.isProbe);
    else if (message.type === 'catch up') this.catchUp(message.peer);
    else if (message.version === VERSION) this.onHello(message.pid, message.ports);
    else this.wire.close();
  }

  private onHello(pid: number, ports: readonly number[]): void {
    const { work, driver } = this.time;
    processesOnClock.add((this.pid = pid));
    if (!this.host.isWhole) return;
    work.programs.reporting.add(pid);
    for (const port of ports) work.programs.toldPlaces.add(`localhost:${port}`);
    this.isInUse = true;
    this.sendTime();
    this.sync.markStale();
    driver.wake();
  }

  private catchUp(peer: Peer): void {
    const done = Promise.all([this.lastCatchUp, this.host.catchUp(peer)]);
    this.lastCatchUp = done.then(() => this.wire.send({ type: 'caught up' }));
  }

  private admit(port: number, isProbe: boolean): void {
    if (isProbe || this.host.isWhole) this.host.ports.add(port);
    if (!this.host.ports.has(port)) return this.wire.send({ type: 'admit' });
    this.time.driver.followDrift();
    this.wire.send({ type: 'admit', reading: this.reading() });
    if (isProbe) return;
    this.work.noteRequest(port);
    this.time.work.servers.portsServed.add(port);
    this.host.onRequest(port);
    this.isInUse = true;
    this.sync.markTold();
    this.sync.markStale();
    this.time.driver.wake();
  }

  private onReport(report: ServerReport): void {
    const { driver } = this.time;
    const hasSent = report.bytesSent > this.work.bytesSent;
    this.report = report;
    this.work.update(report);
    this.timerReports.passChanges(report);
    if (hasSent) driver.noteMessage();
    viewOf(this.time).noteFirings(report.changes.filter(({ change }) => change === 'fired').length);
    driver.noteTimePassedTo(report.advancedTo);
    if (report.turn) this.onTurnEnd?.(report.turn);
    driver.wake();
  }

  private onClose(): void {
    if (this.pid !== undefined) processesOnClock.delete(this.pid);
    this.isInUse = false;
    this.onTurnEnd?.(undefined);
    if (this.time.ended) return;
    this.host.onGone(this.report.upcoming.length > 0);
    this.onReport({ ...EMPTY_REPORT, turn: { firings: 0, lastAt: 0 } });
  }
}
