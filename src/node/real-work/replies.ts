import { ageOf, type Entry, type Finding } from '../../driver/ledger';
import { OwedReplies } from '../../driver/owed-replies';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { Peer } from '../../time/places';
import type { Tracking } from './tracking';

/** A socket, stream or port on which messages go out and replies come back. */
export interface Line {
  /** "the socket to 127.0.0.1:5432" */
  readonly name: string;
  readonly peer?: Peer | undefined;
  /** Whether it is of a kind on which a message is likely to be a question. */
  isTrusted?(): boolean;
  /** Whether whatever would answer is on the clock, or tracked in another way. */
  isAccountedFor?(): boolean;
}

/** Holds time while one line owes a reply. */
export class Replies {
  private readonly owed: OwedReplies;
  private pause: Entry | undefined;

  constructor(
    private readonly tracking: Tracking,
    private readonly line: Line,
  ) {
    const { ledger, ioGrace } = tracking;
    this.owed = new OwedReplies({
      now: tracking.now,
      realNow: native.now,
      graceMs: ioGrace,
      hold: (prospect) => {
        const isLikely = prospect === 'answered' || (!!line.isTrusted?.() && !this.owed.hasUnanswered);
        const isAsleep = tracking.programs.checkForSleep(line.peer, tracking.recheck);
        const work = ledger.begin({
          what: `a reply on ${line.name}`,
          peer: line.peer,
          longestMs: ioGrace() * (isLikely ? LIMITS.gracesPerChain : 1),
          isReply: true,
          check(entry) {
            if (line.isAccountedFor?.()) return 'idle';
            if (isAsleep(ageOf(entry))) return 'waiting for the clock';
            return prospect === 'unawaited' && !(line.peer && tracking.programs.has(line.peer)) ? 'unknown' : 'busy';
          },
        });
        return () => ledger.end(work);
      },
    });
  }

  get awaited(): number {
    return this.owed.awaited;
  }

  /** No message is open. */
  get isSettled(): boolean {
    return this.awaited === 0 && !this.owed.hasUnanswered;
  }

  sent(message: unknown): void {
    this.owed.sent(message);
    this.endPause();
  }

  received(answers: 'oldest' | 'all'): void {
    this.endPause();
    this.owed.received(answers);
  }

  /** Holds time for a moment, since something may come that nothing has asked for: a greeting, or the rest of a reply. */
  expectMore(ms: number, hasCome: () => boolean = () => false): void {
    const isAsleep = this.tracking.programs.checkForSleep(this.line.peer, this.tracking.recheck);
    const check = (work: Entry): Finding =>
      ageOf(work) > ms || isAsleep(ageOf(work)) || hasCome() || this.line.isAccountedFor?.() ? 'over' : 'busy';
    this.endPause();
    this.pause = this.tracking.ledger.begin({ what: `more data on ${this.line.name}`, check });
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
