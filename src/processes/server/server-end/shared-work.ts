import { Socket } from 'node:net';
import { ageOf, type Entry, Ledger, type WorkRegistry, type WorkFacts } from '../../../driver/ledger';
import { Patches } from '../../../node/globals/patches';
import { follow } from '../../../node/globals/stand-in';
import { installGates } from '../../../node/external/gate';
import { noteConnections } from '../../../node/external/peers';
import { Programs } from '../../../node/programs';
import { ownChannels } from '../../../node/real-work/local-servers';
import { startTrackers } from '../../../node/real-work/trackers';
import type { Tracking } from '../../../node/real-work/tracking';
import { findListed } from '../../../time/places';
import { markOutgoing } from '../outgoing';
import { contexts, currentContext, currentFollowed, currentTest, followWriters, wholeProcess } from './context';
import type { Context, TestInServer } from './context';

/** A ledger that no driver reads directly, so it needs no virtual time and wakes nothing. */
export const newLedger = (): Ledger =>
  new Ledger(
    () => 0,
    () => {},
  );

/** Tracks the real work of the whole process, and which test it belongs to, while any test is served. */
export class SharedWork implements WorkRegistry {
  readonly programs = new Programs();
  private readonly tests = new Set<TestInServer>();
  private readonly owners = new WeakMap<Entry, Context>();
  private readonly ledger = newLedger();
  private readonly patches = new Patches();
  private isGated = false;

  add(test: TestInServer): void {
    if (this.tests.size === 0) this.start();
    this.tests.add(test);
  }

  remove(test: TestInServer): void {
    if (!this.tests.delete(test) || this.tests.size > 0) return;
    this.patches.undo();
    this.isGated = false;
    this.ledger.open.clear();
    contexts.disable();
  }

  /** From now on, traffic to other processes may be delayed. */
  installGate(): void {
    if (this.isGated) return;
    noteConnections(this.patches);
    installGates(this.patches, () => currentTest()?.external);
    this.isGated = true;
  }

  begin(facts: WorkFacts): Entry {
    const [work, context] = [this.ledger.begin(facts), currentContext()];
    if (context?.owner.test) {
      this.owners.set(work, context);
      context.started?.work.add(work);
      context.owner.test.reportSoon();
    } else if (!facts.isReply) this.ledger.end(work);
    return work;
  }

  end(work: Entry | undefined): void {
    const context = work && this.owners.get(work);
    this.ledger.end(work);
    context?.started?.work.delete(work!);
    context?.owner.test?.reportSoon();
  }

  /** The test's own work and, while a request is unanswered, anyone's recent queries, which may be ahead of it. */
  holding(test: TestInServer, isWaiting: boolean): Entry[] {
    const mayBeAhead = (entry: Entry): boolean =>
      isWaiting && !!entry.facts.isReply && entry.work.state === 'busy' && ageOf(entry) < test.setup.ioGrace;
    this.ledger.update();
    return [...this.ledger.open].filter((entry) => !entry.isIdle && (this.isOwn(entry, test) || mayBeAhead(entry)));
  }

  /** Whether the test has work, busy or idle, whose state may change with no event. */
  hasWork(test: TestInServer): boolean {
    return [...this.ledger.open].some(
      (entry) => this.isOwn(entry, test) && (entry.isIdle || entry.work.state !== 'waiting for the clock'),
    );
  }

  private isOwn(work: Entry, test: TestInServer): boolean {
    return this.owners.get(work)?.owner.test === test;
  }

  private start(): void {
    const tracking: Tracking = {
      ledger: this,
      now: () => 0,
      programs: this.programs,
      recheck: () => this.tests.forEach((test) => test.reportSoon()),
      ioGrace: () => (currentTest() ?? [...this.tests][0])?.setup.ioGrace ?? 0,
      keepsReal: () => true,
      leadsToClock: () => false,
      onServerSocket() {},
      requestsHoldAdvancesMs: 0,
    };
    const { patches } = this;
    startTrackers(tracking, patches);
    const onData = (socket: Socket): unknown => ownChannels.has(socket) || currentTest()?.reportSoon();
    if (wholeProcess.followed) patches.spyBefore(Socket.prototype, 'push', onData);
    else followWriters(patches);
    markOutgoing(patches, (origin, test = currentTest()) => test && findListed(test.setup.urls, origin) && test.mark);
    follow(currentFollowed);
  }
}
