import type { Work } from '../../driver/ledger';
import { createOwedReplies, type OwedReplies } from '../../driver/owed-replies';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { Tracking } from './tracking';

/** A socket, stream or port on which messages go out and replies come back. */
export interface Line {
  /** "the socket to 127.0.0.1:5432" */
  readonly name: string;
  /** Whether it is of a kind on which a message is likely to be a question. */
  isTrusted(): boolean;
  /** Whether whatever would answer is on the clock, or tracked in another way. */
  isAccountedFor(): boolean;
}

const noHold = (): void => {};

/** Holds time while one line owes a reply. */
export class Replies {
  private readonly owed: OwedReplies;
  private pause: Work | undefined;

  constructor(
    private readonly tracking: Tracking,
    private readonly line: Line,
  ) {
    const { ledger, ioGrace } = tracking;
    const isIdle = (): boolean => line.isAccountedFor();
    const what = `a reply on ${line.name}`;
    this.owed = createOwedReplies(tracking.now, (prospect) => {
      if (prospect === 'silent') {
        // It holds nothing, but a server on the clock must be asked what came of it.
        ledger.end(ledger.begin({ what, kind: 'node' }));
        return noHold;
      }
      const isLikely = prospect === 'answered' || (this.owed.isReliable() && line.isTrusted());
      const work = ledger.begin({
        what,
        kind: 'node',
        isIdle,
        longestHoldMs: ioGrace() * (isLikely ? LIMITS.gracesPerChain : 1),
      });
      return () => ledger.end(work);
    });
  }

  get count(): number {
    return this.owed.count();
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
    const isIdle = (work: Work): boolean => {
      const isOver = native.now() - work.realStart > ms || hasCome() || this.line.isAccountedFor();
      if (isOver) this.tracking.ledger.end(work);
      return isOver;
    };
    this.endPause();
    this.pause = this.tracking.ledger.begin({ what: `more data on ${this.line.name}`, kind: 'node', isIdle });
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
