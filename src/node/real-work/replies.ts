import { ageOf, type Entry, type Finding } from '../../driver/ledger';
import { OwedReplies } from '../../driver/owed-replies';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { Peer } from '../../time/places';
import type { Tracking } from './tracking';

/** A socket, stream or port on which messages go out and replies come back. */
interface ReplyChannel {
  /** For example, "the socket to 127.0.0.1:5432". */
  readonly name: string;
  readonly peer?: Peer | undefined;
  /** Whether a message on it is likely to get a reply. */
  expectsReplies?(): boolean;
  /** Whether the other end is on the clock, or is tracked in another way. */
  isAccountedFor?(): boolean;
}

/** Holds time while a reply is expected on one socket, stream or port. */
export class Replies {
  readonly owed: OwedReplies;
  private pause: Entry | undefined;

  constructor(
    private readonly tracking: Tracking,
    private readonly channel: ReplyChannel,
  ) {
    const { ledger, ioGrace } = tracking;
    this.owed = new OwedReplies({
      now: tracking.now,
      realNow: native.now,
      graceMs: ioGrace,
      hold: (outlook) => {
        const isLikely = outlook === 'answered' || (!!channel.expectsReplies?.() && !this.owed.hasUnanswered);
        const isAsleep = tracking.programs.checkForSleep(channel.peer, tracking.recheck);
        const work = ledger.begin({
          what: `a reply on ${channel.name}`,
          peer: channel.peer,
          longestMs: ioGrace() * (isLikely ? LIMITS.gracesPerChain : 1),
          isReply: true,
          check(entry) {
            if (channel.isAccountedFor?.()) return 'idle';
            if (isAsleep(ageOf(entry))) return 'waiting for the clock';
            if (outlook !== 'unawaited') return 'busy';
            return channel.peer && tracking.programs.has(channel.peer) ? 'busy' : 'unknown';
          },
        });
        return () => ledger.end(work);
      },
    });
  }

  sent(message: unknown): void {
    this.owed.sent(message);
    this.endPause();
  }

  received(answers: 'oldest' | 'all'): void {
    this.endPause();
    this.owed.received(answers);
  }

  /** Holds time briefly, since data may arrive unasked: a server's greeting, or the rest of a reply. */
  expectMore(ms: number, hasCome: () => boolean = () => false): void {
    const isAsleep = this.tracking.programs.checkForSleep(this.channel.peer, this.tracking.recheck);
    const check = (work: Entry): Finding =>
      ageOf(work) > ms || isAsleep(ageOf(work)) || hasCome() || this.channel.isAccountedFor?.() ? 'over' : 'busy';
    this.endPause();
    this.pause = this.tracking.ledger.begin({ what: `more data on ${this.channel.name}`, check });
  }

  close(): void {
    this.endPause();
    this.owed.close();
  }

  private endPause(): void {
    this.tracking.ledger.end(this.pause);
    this.pause = undefined;
  }
}
