import type { BrowserContext } from '@playwright/test';
import type { VirtualTime } from '../../clock/virtual-time';
import type { Real } from '../../driver/units';
import { Patches } from '../../node/globals/patches';
import { noteContacts } from '../../node/external/callers';
import { installGates, type ExternalGate, passesGates, refuseLongBlock } from '../../node/external/gate';
import { isInThisThread, noteConnections } from '../../node/external/peers';
import { noteRealTimers } from '../../node/external/real-timers';
import type { ExternalAccess } from '../../page/running/external-contacts';
import type { Pages } from '../../page/pages';
import type { TimeoutSlots } from '../../playwright/timeout-slots';
import { LIMITS } from '../../time/limits';
import { block, MAX_DELAY_MS, native, orGiveUp, setInternalTimeout } from '../../time/natives';
import { isTimeless, nameOfPeer, type Peer } from '../../time/places';
import { LeadAccount } from './lead-account';

export interface ExternalHost {
  readonly playwright: object;
  readonly timeoutSlots: TimeoutSlots;
  pages(): Pages | undefined;
  /** Puts a context on the clock, if it should be and is not yet. */
  adopt(context: BrowserContext): Promise<void> | undefined;
  /** Whether the context is the test's own, and its fixture is being torn down. */
  isReleased(context: BrowserContext): boolean;
  /** Whether the address is on the clock, through the `server` or `stack` option. */
  isListed(peer: Peer): boolean;
  /** In milliseconds; 0 is none. */
  testTimeout(): number;
}

/** Decides which addresses are external, and delays traffic to them until real time has caught up. */
export class CatchUpGate implements ExternalGate, ExternalAccess {
  readonly account: LeadAccount;
  readonly patches = new Patches();
  private readonly waiting = new Set<() => void>();
  /** One promise for each delayed request or call, which resolves once that has been sent. */
  private readonly delayed = new Set<Promise<unknown>>();
  private isGated = false;
  /** Catch-ups overlap, so the summary counts only the real time after this. */
  private countedUntil: Real = 0;

  constructor(
    readonly time: VirtualTime,
    readonly host: ExternalHost,
  ) {
    time.driver.waited.isExternal = (peer) => this.isExternal(peer);
    this.account = new LeadAccount(time.driver.lead, host.timeoutSlots);
    noteConnections(this.patches);
    noteContacts(this.patches);
    noteRealTimers(this.patches);
    time.offsetListeners.push(() => {
      this.account.update();
      // Before the first jump there is nothing to delay.
      if (time.driver.lead.hasJumped && !this.isGated) installGates(this.patches, () => this);
      this.isGated = time.driver.lead.hasJumped;
    });
  }

  get isOn(): boolean {
    return this.time.mode === 'skip' && !this.time.ended;
  }

  isExternal(peer: Peer): boolean {
    const { settings, work } = this.time;
    return (
      !isTimeless(settings.timeless, peer) &&
      !this.host.isListed(peer) &&
      !isInThisThread(peer, work.local.connections) &&
      !work.programs.has(peer)
    );
  }

  mustWait(peer?: Peer): boolean {
    return this.isOn && this.time.driver.lead.owedMs >= 1 && !passesGates() && (!peer || this.isExternal(peer));
  }

  untilCaughtUp(peer: Peer, sent?: () => Promise<void>): Promise<void> | undefined {
    return this.mustWait(peer) ? this.catchUp(peer, sent) : undefined;
  }

  /** Resolves once everything that is delayed has been sent. Returns nothing if nothing is delayed. */
  untilAllSent(): Promise<unknown> | undefined {
    return this.delayed.size > 0 && !passesGates() ? Promise.all(this.delayed) : undefined;
  }

  catchUp(peer: Peer, sent?: () => Promise<void>): Promise<void> {
    if (!this.mustWait()) return Promise.resolve();
    const { driver } = this.time;
    const caughtUp = new Promise<void>((resolve) => {
      const resume = (): void => {
        native.clearTimeout(timer);
        this.waiting.delete(resume);
        resolve();
      };
      const timer = setInternalTimeout(resume, Math.min(Math.ceil(this.pauseClock(peer)), MAX_DELAY_MS));
      this.waiting.add(resume);
    });
    const isSent = sent?.();
    // Block jumps for one more turn of the event loop, until the delayed request is in the ledger.
    const done: Promise<unknown> = caughtUp
      .then(() => isSent && orGiveUp(isSent, LIMITS.promptResponseMs))
      .then(() => native.promises.setImmediate())
      .then(() => this.delayed.delete(done));
    this.delayed.add(done);
    void driver.hold('a request that was delayed until real time had caught up', () => done);
    return caughtUp;
  }

  catchUpNow(what: string): void {
    refuseLongBlock(this.time.driver.lead.owedMs - this.account.paidByOthersMs, what, this.host.testTimeout());
    block(this.pauseClock(what));
    this.account.charge();
  }

  /** Real time no longer has to catch up, so everything that is delayed is sent now. */
  dropLead(): void {
    this.time.driver.lead.drop();
    for (const resume of this.waiting) resume();
  }

  /** Pauses the clock until real time has caught up. Returns how long that will take. */
  private pauseClock(peer: Peer): number {
    const { lead, waited } = this.time.driver;
    const [ms, realNow] = [lead.catchUp(), native.now()];
    waited.add(nameOfPeer(peer), Math.max(0, realNow + ms - Math.max(realNow, this.countedUntil)));
    this.countedUntil = realNow + ms;
    return ms;
  }
}
