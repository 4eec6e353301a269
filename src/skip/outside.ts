import type { BrowserContext } from '@playwright/test';
import { VirtualTime } from '../clock/virtual-time';
import type { Real } from '../driver/units';
import { Patches } from '../node/globals/patches';
import { gateOutside, type Outside, refuseLongBlock } from '../node/outside/gate';
import { isInThisThread, noteConnections } from '../node/outside/peers';
import { noteRealTimers, pendingRealTimers } from '../node/outside/real-timers';
import { type Unknown, unknownsInThread, watchChildren } from '../node/outside/unknowns';
import type { PagesOutside } from '../page/page-watch';
import { block, MAX_DELAY_MS, native, setOwnTimeout } from '../time/natives';
import { isAmong, nameOfPeer, type Peer } from '../time/places';

/** What it takes to tell the outside from what is on the clock. */
export interface OutsideHost {
  isListed(peer: Peer): boolean;
  contextsOffClock(): BrowserContext[];
  /** In milliseconds; 0 is none. */
  testTimeout(): number;
}

/** What is outside, as the test's own process meets it, and the waiting until real time has caught up. */
export class TestOutside implements Outside, PagesOutside {
  private readonly children = watchChildren(() => true);
  private readonly stops: (() => void)[] = [() => this.children.stop()];
  private readonly waiting = new Set<() => void>();
  private isGated = false;
  private countedUntil: Real = 0;

  constructor(
    private readonly time: VirtualTime,
    private readonly host: OutsideHost,
  ) {
    time.driver.waited.isOutside = (peer) => this.isOutside(peer);
    const patches = new Patches();
    noteConnections(patches);
    this.stops.push(() => patches.undo(), noteRealTimers());
    time.paceListeners.push(() => {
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
    return mode === 'skip' && !ended && driver.lead.owedMs >= 1 && (!peer || this.isOutside(peer));
  }

  untilCaughtUp(peer: Peer): Promise<void> | undefined {
    return this.mustWait(peer) ? this.catchUp(peer) : undefined;
  }

  catchUp(peer: Peer): Promise<void> {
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
    // Until what was kept back has begun, and is work of its own.
    void driver.hold(() => caughtUp.then(() => native.promises.setImmediate()));
    return caughtUp;
  }

  catchUpNow(what: string): void {
    refuseLongBlock(this.time.driver.lead.owedMs, what, this.host.testTimeout());
    block(this.standStill(what));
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
