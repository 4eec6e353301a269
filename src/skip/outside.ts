import type { BrowserContext } from '@playwright/test';
import { VirtualTime } from '../clock/virtual-time';
import type { Real } from '../driver/units';
import { Patches } from '../node/globals/patches';
import { noteContacts } from '../node/outside/callers';
import { gateOutside, type Outside, passesGates, refuseLongBlock } from '../node/outside/gate';
import { isInThisThread, noteConnections } from '../node/outside/peers';
import { noteRealTimers, pendingRealTimers } from '../node/outside/real-timers';
import { type Unknown, unknownsInThread, watchChildren } from '../node/outside/unknowns';
import type { PagesOutside } from '../page/page-watch';
import type { TimeoutSlots } from '../playwright/timeout-slots';
import { LIMITS } from '../time/limits';
import { block, MAX_DELAY_MS, native, orGiveUp, setOwnTimeout } from '../time/natives';
import { isAmong, nameOfPeer, type Peer } from '../time/places';
import { LeadAccount } from './lead-account';

/** What it takes to tell the outside from what is on the clock. */
export interface OutsideHost {
  isListed(peer: Peer): boolean;
  contextsOffClock(): BrowserContext[];
  readonly timeoutSlots: TimeoutSlots;
  /** In milliseconds; 0 is none. */
  testTimeout(): number;
}

/** What is outside, as the test's own process meets it, and the waiting until real time has caught up. */
export class TestOutside implements Outside, PagesOutside {
  readonly account: LeadAccount;
  private readonly children = watchChildren(() => true);
  private readonly stops: (() => void)[] = [() => this.children.stop()];
  private readonly waiting = new Set<() => void>();
  /** Each resolves once something that is kept back has been sent. */
  private readonly keptBack = new Set<Promise<unknown>>();
  private isGated = false;
  private countedUntil: Real = 0;

  constructor(
    private readonly time: VirtualTime,
    private readonly host: OutsideHost,
  ) {
    time.driver.waited.isOutside = (peer) => this.isOutside(peer);
    this.account = new LeadAccount(time.driver.lead, host.timeoutSlots);
    const patches = new Patches();
    noteConnections(patches);
    noteContacts(patches);
    this.stops.push(() => patches.undo(), noteRealTimers());
    time.paceListeners.push(() => {
      this.account.update();
      // Until the first skip there is nothing to keep back.
      if (time.driver.lead.hasSkipped && !this.isGated) this.stops.push(gateOutside(() => this));
      this.isGated = time.driver.lead.hasSkipped;
    });
  }

  isOutside(peer: Peer): boolean {
    const { settings, work } = this.time;
    return (
      !isAmong(settings.timeless, peer) &&
      !this.host.isListed(peer) &&
      !isInThisThread(peer, work.local.connections) &&
      !work.programs.has(peer)
    );
  }

  mustWait(peer?: Peer): boolean {
    const { mode, ended, driver } = this.time;
    return mode === 'skip' && !ended && driver.lead.owedMs >= 1 && !passesGates() && (!peer || this.isOutside(peer));
  }

  untilCaughtUp(peer: Peer, sent?: () => Promise<void>): Promise<void> | undefined {
    return this.mustWait(peer) ? this.catchUp(peer, sent) : undefined;
  }

  /** Resolves once all that is kept back has been sent. Gives nothing if there is no such thing. */
  untilAllSent(): Promise<unknown> | undefined {
    return this.keptBack.size > 0 && !passesGates() ? Promise.all(this.keptBack) : undefined;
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
      const timer = setOwnTimeout(resume, Math.min(Math.ceil(this.standStill(peer)), MAX_DELAY_MS));
      this.waiting.add(resume);
    });
    const isSent = sent?.();
    // Blocks jumps for one more turn of the event loop, until the request is in the ledger.
    const kept: Promise<unknown> = caughtUp
      .then(() => isSent && orGiveUp(isSent, LIMITS.promptAnswerMs))
      .then(() => native.promises.setImmediate())
      .then(() => this.keptBack.delete(kept));
    this.keptBack.add(kept);
    void driver.hold('a request that was delayed until real time had caught up', () => kept);
    return caughtUp;
  }

  catchUpNow(what: string): void {
    refuseLongBlock(this.time.driver.lead.owedMs - this.account.paidByOthersMs, what, this.host.testTimeout());
    block(this.standStill(what));
    this.account.charge();
  }

  /** Drops the lead, and lets all go that was kept back. */
  forgive(): void {
    this.time.driver.lead.drop();
    for (const resume of this.waiting) resume();
  }

  unknowns(): Unknown[] {
    const strangers = this.host
      .contextsOffClock()
      .filter((context) => context.pages().length + context.serviceWorkers().length > 0);
    return [
      ...unknownsInThread((peer) => this.isOutside(peer)),
      ...this.children.running(),
      ...pendingRealTimers(),
      ...strangers.map(() => ({ what: 'a page that is not on the clock' })),
    ];
  }

  dispose(): void {
    this.forgive();
    for (const stop of this.stops.splice(0).reverse()) stop();
  }

  /** Gives for how long. */
  private standStill(peer: Peer): number {
    const { lead, waited } = this.time.driver;
    const [ms, realNow] = [lead.catchUp(), native.now()];
    waited.add(nameOfPeer(peer), Math.max(0, realNow + ms - Math.max(realNow, this.countedUntil)));
    this.countedUntil = realNow + ms;
    return ms;
  }
}
