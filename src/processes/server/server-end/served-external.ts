import { countDevIntervals } from '../../../node/external/dev-resources';
import { type ExternalGate, refuseLongBlock } from '../../../node/external/gate';
import { isInThisThread } from '../../../node/external/peers';
import { countActive, type Unknown, unknownsInThread, watchChildren } from '../../../node/external/unknowns';
import { block, native } from '../../../time/natives';
import { findListed, isAmong, nameOfPeer, type Peer, placeOf } from '../../../time/places';
import type { ServerSetup } from '../protocol';
import { currentTest, wholeProcess } from './context';
import type { ServedClock } from './served-clock';
import type { SharedWork } from './shared-work';

/** Decides when one test's requests in a server may contact external services. */
export class ServedExternalServices implements ExternalGate {
  jumpId = '';
  /** For each follower's address: the last jump of which the follower was notified. */
  private readonly notifiedOf = new Map<Peer, string>();
  private readonly waiting: (() => void)[] = [];
  private readonly children = watchChildren(() => currentTest()?.external === this);

  constructor(
    private readonly clock: ServedClock,
    private readonly setup: ServerSetup,
    private readonly ledger: SharedWork,
    private readonly askToCatchUp: (peer: Peer) => void,
  ) {}

  mustWait(peer?: Peer): boolean {
    if (peer && isAmong(this.setup.followers, peer)) return this.notifiedOf.get(placeOf(peer)) !== this.jumpId;
    // Under `exec`, child processes are on the clock too, so starting one need not wait.
    return this.clock.keeper.engine.isAhead && (peer ? this.isExternal(peer) : !wholeProcess.context);
  }

  async catchUp(peer: Peer): Promise<void> {
    const work = this.ledger.begin({ what: `a message to ${nameOfPeer(peer)}`, peer });
    const { jumpId } = this;
    await new Promise<void>((resolve) => this.ask(peer, resolve));
    this.notifiedOf.set(placeOf(peer), jumpId);
    // Hold time for one more turn of the event loop, until the delayed message is in the ledger itself.
    native.setImmediate(() => this.ledger.end(work));
  }

  catchUpNow(what: string): void {
    const owedMs = this.clock.keeper.engine.pauseForLead((ms) => refuseLongBlock(ms, what, this.setup.testTimeout));
    this.ask(what, () => {});
    block(owedMs);
  }

  onCaughtUp(): void {
    this.waiting.shift()?.();
  }

  /** Only this test's timers are on its clock. A real timer that keeps the process alive may be a job of the app. */
  unknowns(): Unknown[] {
    const all = [...unknownsInThread((peer) => this.isExternal(peer)), ...this.children.running()];
    if (countActive('Timeout') > countDevIntervals())
      all.push({ what: 'a timer that no request of this test has set' });
    return wholeProcess.context ? all.filter((each) => !each.runsNode) : all;
  }

  end(): void {
    this.children.stop();
    for (const resume of this.waiting.splice(0)) resume();
  }

  private ask(peer: Peer, onAnswer: () => void): void {
    this.waiting.push(onAnswer);
    this.askToCatchUp(peer);
  }

  private isExternal(peer: Peer): boolean {
    const { timeless, followers, urls } = this.setup;
    const isDeclared = isAmong([...timeless, ...followers], peer) || findListed(urls, peer);
    return !isDeclared && !isInThisThread(peer, []) && !this.ledger.programs.has(peer);
  }
}
