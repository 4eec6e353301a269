import { Ledger, type Work, type WorkBook, type WorkFacts } from '../../driver/ledger';
import { Patches } from '../../node/globals/patches';
import { follow } from '../../node/globals/stand-in';
import { startTrackers } from '../../node/real-work/trackers';
import { native } from '../../time/natives';
import { findListed, markOutgoing } from '../outgoing';
import { type Context, contexts, currentGuest, type Guest } from './context';
import { followWriters } from './pooled-sockets';

/** It may be a pooled connection or a thread, behind which another request is queued. */
const isReply = ({ longestHoldMs }: Work): boolean => longestHoldMs !== undefined;

/** Tracks the real work of the whole process, and whose it is, for as long as any test is served. */
export class SharedWork implements WorkBook {
  private readonly guests = new Set<Guest>();
  private readonly owners = new WeakMap<Work, Context>();
  private readonly ledger = new Ledger(
    () => 0,
    () => {},
  );
  /** Tests keep different times, so to a shared connection time has moved on only when a reply's hold has given way. */
  private holdsGivenWay = 0;
  private stops: (() => void)[] = [];

  add(guest: Guest): void {
    if (this.guests.size === 0) this.start();
    this.guests.add(guest);
  }

  remove(guest: Guest): void {
    if (!this.guests.delete(guest) || this.guests.size > 0) return;
    for (const stop of this.stops.splice(0)) stop();
    this.ledger.open.clear();
    contexts.disable();
  }

  begin(facts: WorkFacts): Work {
    const [work, context] = [this.ledger.begin(facts), contexts.getStore()];
    if (context?.seat.guest) {
      this.owners.set(work, context);
      context.started?.work.add(work);
      context.seat.guest.touch();
    } else if (!isReply(work)) this.ledger.end(work);
    return work;
  }

  end(work: Work | undefined): void {
    const context = work && this.owners.get(work);
    this.ledger.end(work);
    context?.started?.work.delete(work!);
    context?.seat.guest?.touch();
  }

  /** What holds a test's time: its own work and, while one of its requests is unanswered, recent replies owed to anyone. */
  holding(guest: Guest, isWaiting: boolean): Work[] {
    const mayBeAhead = (work: Work): boolean =>
      isWaiting && isReply(work) && native.now() - work.realStart < guest.ioGrace;
    return this.ledger.holding().filter((work) => this.isOwn(work, guest) || mayBeAhead(work));
  }

  /** Whether it has work, holding or idle. */
  hasWork(guest: Guest): boolean {
    return [...this.ledger.open].some((work) => this.isOwn(work, guest));
  }

  /** A test's time is about to move. */
  noteMove(guest: Guest): void {
    const hasGivenWay = (work: Work): boolean =>
      isReply(work) && this.isOwn(work, guest) && native.now() - work.realStart >= guest.ioGrace;
    if ([...this.ledger.open].some(hasGivenWay)) this.holdsGivenWay++;
  }

  private isOwn(work: Work, guest: Guest): boolean {
    return this.owners.get(work)?.seat.guest === guest;
  }

  private start(): void {
    const trackers = startTrackers({
      ledger: this,
      now: () => this.holdsGivenWay,
      ioGrace: () => (currentGuest() ?? [...this.guests][0])?.ioGrace ?? 0,
      keepsReal: () => true,
      leadsToClock: () => false,
      onServerSocket() {},
      requestsHoldAdvancesMs: 0,
    });
    const patches = new Patches();
    followWriters(patches);
    const stopMarking = markOutgoing((origin) => {
      const guest = currentGuest();
      return guest && findListed(guest.urls, origin) && guest.mark;
    });
    follow(() => currentGuest()?.followed);
    this.stops = [() => follow(() => undefined), stopMarking, () => patches.undo(), () => trackers.stop()];
  }
}
