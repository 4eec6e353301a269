import type { WorkBook } from '../../driver/ledger';
import { type Outside, refuseLongBlock } from '../../node/outside/gate';
import { isInThisThread } from '../../node/outside/peers';
import { type Unknown, unknownsInThread, watchChildren } from '../../node/outside/unknowns';
import { block, native } from '../../time/natives';
import { findListed, isTimeless, nameOfPeer, type Peer } from '../../time/places';
import type { Setup } from '../protocol';
import { currentTest } from './context';
import { ServedClock } from './served-clock';

/** The outside, as one test's requests in a server meet it. */
export class ServedOutside implements Outside {
  private readonly waiting: (() => void)[] = [];
  private readonly children = watchChildren(() => currentTest()?.outside === this);

  constructor(
    private readonly clock: ServedClock,
    private readonly setup: Setup,
    private readonly book: WorkBook,
    private readonly askToCatchUp: (peer: Peer) => void,
  ) {}

  mustWait(peer?: Peer): boolean {
    return !!this.clock.keeper.running?.isAhead && (!peer || this.isOutside(peer));
  }

  async catchUp(peer: Peer): Promise<void> {
    const work = this.book.begin({ what: `a message to ${nameOfPeer(peer)}`, peer });
    await new Promise<void>((resolve) => this.ask(peer, resolve));
    // What it goes on to do is work of its own by then.
    native.setImmediate(() => this.book.end(work));
  }

  catchUpNow(what: string): void {
    const running = this.clock.keeper.running!;
    const { pace } = running;
    const owedMs = pace.lead + running.standsFor;
    refuseLongBlock(owedMs, what, this.setup.testTimeout);
    running.set({ ...pace, shift: pace.shift - pace.lead, lead: 0 });
    this.ask(what, () => {});
    block(owedMs);
  }

  onCaughtUp(): void {
    this.waiting.shift()?.();
  }

  /** Only the test's own timers are on its clock. Those that keep the process alive may be a job of the app's. */
  unknowns(): Unknown[] {
    const hasRealTimer = process.getActiveResourcesInfo().includes('Timeout');
    const timers = hasRealTimer ? [{ what: 'a timer that no request of this test has set' }] : [];
    return [...unknownsInThread((peer) => this.isOutside(peer)), ...this.children.running(), ...timers];
  }

  end(): void {
    this.children.stop();
    for (const resume of this.waiting.splice(0)) resume();
  }

  private ask(peer: Peer, onAnswer: () => void): void {
    this.waiting.push(onAnswer);
    this.askToCatchUp(peer);
  }

  private isOutside(peer: Peer): boolean {
    return !isTimeless(this.setup.timeless, peer) && !findListed(this.setup.urls, peer) && !isInThisThread(peer, []);
  }
}
