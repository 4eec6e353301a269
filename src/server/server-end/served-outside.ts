import type { WorkBook } from '../../driver/ledger';
import { type Outside, refuseLongBlock } from '../../node/outside/gate';
import { isInThisThread } from '../../node/outside/peers';
import { type Unknown, unknownsInThread, watchChildren } from '../../node/outside/unknowns';
import { Programs } from '../../node/programs';
import { block, native } from '../../time/natives';
import { findListed, isAmong, nameOfPeer, type Peer, placeOf } from '../../time/places';
import type { Setup } from '../protocol';
import { currentTest, wholeProcess } from './context';
import { ServedClock } from './served-clock';

/** The outside, as one test's requests in a server meet it. */
export class ServedOutside implements Outside {
  jumpId = '';
  /** For each place that follows the date: the jump that it has been told of. */
  private readonly told = new Map<Peer, string>();
  private readonly waiting: (() => void)[] = [];
  private readonly children = watchChildren(() => currentTest()?.outside === this);

  constructor(
    private readonly clock: ServedClock,
    private readonly setup: Setup,
    private readonly book: WorkBook & { readonly programs: Programs },
    private readonly askToCatchUp: (peer: Peer) => void,
  ) {}

  mustWait(peer?: Peer): boolean {
    if (peer && isAmong(this.setup.followers, peer)) return this.told.get(placeOf(peer)) !== this.jumpId;
    // What a process under `exec` starts is on the clock too.
    return this.clock.keeper.engine.isAhead && (peer ? this.isOutside(peer) : !wholeProcess.context);
  }

  async catchUp(peer: Peer): Promise<void> {
    const work = this.book.begin({ what: `a message to ${nameOfPeer(peer)}`, peer });
    const { jumpId } = this;
    await new Promise<void>((resolve) => this.ask(peer, resolve));
    this.told.set(placeOf(peer), jumpId);
    // What it goes on to do is work of its own by then.
    native.setImmediate(() => this.book.end(work));
  }

  catchUpNow(what: string): void {
    const owedMs = this.clock.keeper.engine.pauseForLead((ms) => refuseLongBlock(ms, what, this.setup.testTimeout));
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
    const all: Unknown[] = [...unknownsInThread((peer) => this.isOutside(peer)), ...this.children.running(), ...timers];
    return wholeProcess.context ? all.filter((each) => !('runsNode' in each && each.runsNode)) : all;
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
    const { timeless, followers, urls } = this.setup;
    const isDeclared = isAmong([...timeless, ...followers], peer) || findListed(urls, peer);
    return !isDeclared && !isInThisThread(peer, []) && !this.book.programs.has(peer);
  }
}
