import { ageOf, type Entry, Ledger, type WorkBook, type WorkFacts } from '../../driver/ledger';
import { Patches } from '../../node/globals/patches';
import { follow } from '../../node/globals/stand-in';
import { gateOutside } from '../../node/outside/gate';
import { noteConnections } from '../../node/outside/peers';
import { startTrackers } from '../../node/real-work/trackers';
import { findListed } from '../../time/places';
import { markOutgoing } from '../outgoing';
import { type Context, contexts, currentTest, type RunningTest } from './context';
import { followWriters } from './pooled-sockets';

/** Tracks the real work of the whole process, and whose it is, for as long as any test is served. */
export class SharedWork implements WorkBook {
  private readonly tests = new Set<RunningTest>();
  private readonly owners = new WeakMap<Entry, Context>();
  private readonly ledger = new Ledger(
    () => 0,
    () => {},
  );
  private stops: (() => void)[] = [];
  private followsSkips = false;

  add(test: RunningTest): void {
    if (this.tests.size === 0) this.start();
    this.tests.add(test);
  }

  remove(test: RunningTest): void {
    if (!this.tests.delete(test) || this.tests.size > 0) return;
    for (const stop of this.stops.splice(0)) stop();
    this.followsSkips = false;
    this.ledger.open.clear();
    contexts.disable();
  }

  /** A test's clock runs by itself, so what its requests say to the outside may have to wait. */
  followSkips(): void {
    if (this.followsSkips) return;
    const patches = new Patches();
    noteConnections(patches);
    this.stops.unshift(
      gateOutside(() => currentTest()?.outside),
      () => patches.undo(),
    );
    this.followsSkips = true;
  }

  begin(facts: WorkFacts): Entry {
    const [work, context] = [this.ledger.begin(facts), contexts.getStore()];
    if (context?.owner.test) {
      this.owners.set(work, context);
      context.started?.work.add(work);
      context.owner.test.touch();
    } else if (!facts.isReply) this.ledger.end(work);
    return work;
  }

  end(work: Entry | undefined): void {
    const context = work && this.owners.get(work);
    this.ledger.end(work);
    context?.started?.work.delete(work!);
    context?.owner.test?.touch();
  }

  /** What holds a test's time: its own work and, while one of its requests is unanswered, recent replies owed to anyone. */
  holding(test: RunningTest, isWaiting: boolean): Entry[] {
    const mayBeAhead = (entry: Entry): boolean =>
      isWaiting && !!entry.facts.isReply && entry.work.state === 'busy' && ageOf(entry) < test.ioGrace;
    this.ledger.update();
    return [...this.ledger.open].filter((entry) => !entry.isIdle && (this.isOwn(entry, test) || mayBeAhead(entry)));
  }

  /** Whether it has work, holding or idle. */
  hasWork(test: RunningTest): boolean {
    return [...this.ledger.open].some((work) => this.isOwn(work, test));
  }

  private isOwn(work: Entry, test: RunningTest): boolean {
    return this.owners.get(work)?.owner.test === test;
  }

  private start(): void {
    const trackers = startTrackers({
      ledger: this,
      now: () => 0,
      ioGrace: () => (currentTest() ?? [...this.tests][0])?.ioGrace ?? 0,
      keepsReal: () => true,
      leadsToClock: () => false,
      onServerSocket() {},
      requestsHoldAdvancesMs: 0,
    });
    const patches = new Patches();
    followWriters(patches);
    const stopMarking = markOutgoing((origin) => {
      const test = currentTest();
      return test && findListed(test.urls, origin) && test.mark;
    });
    follow(() => currentTest()?.followed);
    this.stops = [() => follow(() => undefined), stopMarking, () => patches.undo(), () => trackers.stop()];
  }
}
