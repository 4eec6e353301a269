import { Socket } from 'node:net';
import { ageOf, type Entry, Ledger, type WorkBook, type WorkFacts } from '../../driver/ledger';
import { Patches } from '../../node/globals/patches';
import { follow } from '../../node/globals/stand-in';
import { gateOutside } from '../../node/outside/gate';
import { noteConnections } from '../../node/outside/peers';
import { Programs } from '../../node/programs';
import { ownChannels } from '../../node/real-work/local-servers';
import { startTrackers } from '../../node/real-work/trackers';
import { findListed } from '../../time/places';
import { markOutgoing } from '../outgoing';
import { type Context, contexts, currentContext, currentFollowed, currentTest, wholeProcess } from './context';
import type { RunningTest } from './context';
import { followWriters } from './pooled-sockets';

/** A ledger that no driver reads directly, so it needs no virtual time and wakes nothing. */
export const newLedger = (): Ledger =>
  new Ledger(
    () => 0,
    () => {},
  );

/** Tracks the real work of the whole process, and whose it is, for as long as any test is served. */
export class SharedWork implements WorkBook {
  readonly programs = new Programs();
  private readonly tests = new Set<RunningTest>();
  private readonly owners = new WeakMap<Entry, Context>();
  private readonly ledger = newLedger();
  private readonly patches = new Patches();
  private isGated = false;

  add(test: RunningTest): void {
    if (this.tests.size === 0) this.start();
    this.tests.add(test);
  }

  remove(test: RunningTest): void {
    if (!this.tests.delete(test) || this.tests.size > 0) return;
    this.patches.undo();
    this.isGated = false;
    this.ledger.open.clear();
    contexts.disable();
  }

  /** From now on, what is said to another process may have to wait. */
  gateOutside(): void {
    if (this.isGated) return;
    noteConnections(this.patches);
    this.patches.onUndo(gateOutside(() => currentTest()?.outside));
    this.isGated = true;
  }

  begin(facts: WorkFacts): Entry {
    const [work, context] = [this.ledger.begin(facts), currentContext()];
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

  /** Whether it has work, holding or idle, that may change with no event. */
  hasWork(test: RunningTest): boolean {
    return [...this.ledger.open].some(
      (entry) => this.isOwn(entry, test) && (entry.isIdle || entry.work.state !== 'waiting for the clock'),
    );
  }

  private isOwn(work: Entry, test: RunningTest): boolean {
    return this.owners.get(work)?.owner.test === test;
  }

  private start(): void {
    const trackers = startTrackers({
      ledger: this,
      now: () => 0,
      programs: this.programs,
      recheck: () => this.tests.forEach((test) => test.touch()),
      ioGrace: () => (currentTest() ?? [...this.tests][0])?.ioGrace ?? 0,
      keepsReal: () => true,
      leadsToClock: () => false,
      onServerSocket() {},
      requestsHoldAdvancesMs: 0,
    });
    const { patches } = this;
    patches.onUndo(() => trackers.stop());
    const onData = (socket: Socket): unknown => ownChannels.has(socket) || currentTest()?.touch();
    if (wholeProcess.followed) patches.spyBefore(Socket.prototype, 'push', onData);
    else followWriters(patches);
    const markFor = (origin: string, test = currentTest()): string | undefined =>
      test && findListed(test.urls, origin) && test.mark;
    patches.onUndo(markOutgoing(markFor));
    follow(currentFollowed);
  }
}
