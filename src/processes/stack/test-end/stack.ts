import type { VirtualTime } from '../../../clock/virtual-time';
import { ageOf, type Entry, type Finding } from '../../../driver/ledger';
import { orNothing } from '../../../time/or-nothing';
import { processesOnClock } from '../../../node/real-work/child-processes';
import { newMark } from '../../server/mark';
import { Channel } from '../../server/test-end/channel';
import { viewOf } from '../../server/test-end/current-view';
import type { ServerHost } from '../../server/test-end/server-participant';
import { LIMITS } from '../../../time/limits';
import { MAX_DELAY_MS, native, pause, setInternalTimeout, throwUncaught } from '../../../time/natives';
import { pausedDate, runningDate, writeDateFile } from '../date-file';
import { type Claim, Claims } from './claims';

const JOINING = 'a program under exec that was joining the clock';

/** Keeps the programs under `exec` on one test's clock. */
export class Stack {
  private readonly channel = new Channel(newMark());
  private readonly faults = new Set<string>();
  private readonly onClock: number[] = [];
  private written: string | undefined;
  private endOfPause: NodeJS.Timeout | undefined;

  constructor(
    private readonly time: VirtualTime,
    private readonly claims: Claims,
  ) {
    // Write the dates first, since a Node.js process that is notified of a move may query another program at once.
    for (const listeners of [time.moveListeners, time.offsetListeners, time.dateListeners])
      listeners.unshift(() => this.writeDates());
    this.add(claims.all);
    this.holdWhileProgramsWork();
  }

  /** Throws if a program cannot follow. */
  async open(host: Pick<ServerHost, 'setup' | 'catchUp'>): Promise<void> {
    const { time, claims, channel } = this;
    await channel.open(time, { ...host, isWhole: true, ports: new Set(), onRequest() {}, onGone() {} });
    await time.driver.hold(JOINING, () => this.start([...claims.all]));
    await this.check();
    const [fault] = this.faults;
    this.faults.clear();
    if (fault) throw new Error(fault);
    const addNew = async (): Promise<void> => {
      const found = await claims.search();
      if (time.ended) return;
      this.add(found);
      await this.start(found);
    };
    claims.watch(() => void time.driver.hold(JOINING, addNew).catch(throwUncaught));
  }

  /** Lets the programs continue from the date that they have reached. Returns an error for each that did not follow. */
  async end(): Promise<Error[]> {
    const { time, claims } = this;
    native.clearTimeout(this.endOfPause);
    this.write(runningDate(Math.max(0, time.epoch() - native.dateNow() + 1)));
    this.channel.close();
    for (const pid of this.onClock) processesOnClock.delete(pid);
    await this.check();
    claims.close();
    if (claims.all.length === 0)
      this.faults.add(
        'fakeClock.stack is true, but no program ran under `playwright-timers exec` for this test. Start them with it, or turn the option off.',
      );
    return [...this.faults].map((fault) => new Error(fault));
  }

  private add(claims: readonly Claim[]): void {
    const { programs } = this.time.work;
    programs.supervisors = this.claims.all.map(({ hello: { pid, olderSockets } }) => ({ pid, olderSockets }));
    this.onClock.push(...claims.flatMap(({ hello }) => [hello.pid, ...hello.ancestors]));
    for (const pid of this.onClock) processesOnClock.add(pid);
    this.written = undefined;
    this.writeDates();
  }

  private async start(claims: readonly Claim[]): Promise<void> {
    for (const { link } of claims) link.wire.send({ type: 'start', channel: this.channel.name });
    const giveUpAt = native.now() + LIMITS.uncertainResponseMs;
    // The wait is limited, since a process that is blocked joins later, and one that has exited never does.
    const isMissing = (pid: number): boolean =>
      !this.channel.participants.some((participant) => participant.pid === pid);
    while (claims.some(({ processes }) => processes.some(isMissing)) && native.now() < giveUpAt) await pause(1);
  }

  private async check(): Promise<void> {
    const responses = await Promise.all(this.claims.all.map(({ link }) => link.ask({ type: 'check' })));
    const faults = responses.flatMap((response) => (response?.type === 'faults' ? response.faults : []));
    for (const fault of faults) this.faults.add(`A program under playwright-timers exec is on real time. ${fault}`);
  }

  private writeDates(): void {
    const { time } = this;
    if (time.ended) return;
    const date = viewOf(time).date();
    native.clearTimeout(this.endOfPause);
    if ('pausedForMs' in date && date.pausedForMs < Infinity)
      this.endOfPause = setInternalTimeout(() => this.writeDates(), Math.min(date.pausedForMs, MAX_DELAY_MS)).unref();
    const text = 'shift' in date ? runningDate(date.shift) : pausedDate(time.epoch());
    if (text !== this.written) this.write(text);
  }

  private write(text: string): void {
    this.written = text;
    // Writing fails if that `exec` has ended.
    for (const { hello } of this.claims.all) orNothing(() => writeDateFile(hello.dateFile, text));
  }

  /** Holds time while a program uses the CPU, since it may be relaying a message. That costly check comes last. */
  private holdWhileProgramsWork(): void {
    const { ledger, programs } = this.time.work;
    const version = (): number => this.time.driver.changes.version('work began', 'work ended', 'step');
    let restingAt = -1;
    const check = (own: Entry): Finding => {
      if (restingAt === version()) return 'idle';
      const isNewlyBusy = (other: Entry): boolean =>
        other !== own && other.work.state === 'busy' && ageOf(other) < LIMITS.askAgainMs;
      if ([...ledger.open].some(isNewlyBusy) || programs.isAnyWorking()) return 'busy';
      // The program may have sent a message, so every participant must be checked again.
      if (!own.isIdle) ledger.noteJobEnded();
      restingAt = version();
      return 'idle';
    };
    const longestMs = LIMITS.gracesPerChain * this.time.settings.ioGrace;
    ledger.begin({ what: 'a program under exec', longestMs, holdsLaterAdvancesMs: Infinity, check });
  }
}
