// No protocol says which messages get a reply, so this file learns that from each channel's traffic. It runs in pages too.

/** `answered`: an earlier message of this kind got a reply. `unawaited`: time does not wait for a reply. */
export type ReplyOutlook = 'answered' | 'new' | 'unawaited';

export interface ReplyHost {
  now(): number;
  realNow(): number;
  /** After this much real time with no reply, a message counts as unanswered. */
  graceMs(): number;
  /** Set if time waits less long than that for a reply, as it does on a socket in `timeless`. */
  readonly waitMs?: number | undefined;
  /** Enters one message as work, until the returned function is called. */
  hold(outlook: ReplyOutlook): () => void;
}

interface Owed {
  readonly kind: string;
  /** The message that arrived, and was no reply, at the instant at which this message was sent. */
  readonly cause: string | undefined;
  readonly sentAt: number;
  readonly until: number;
  readonly end: () => void;
}

const ONE_WAY_KINDS = 3;
const MOST_KINDS = 1000;
const KIND_LENGTH = 32;

/** Classifies text by its start without numbers, bytes by the first byte and the length, an object by its keys and words. */
export function kindOf(message: unknown): string {
  if (typeof message === 'string') {
    const rest = message.slice(2, 4 * KIND_LENGTH).replace(/[\da-f-]*\d[\da-f-]*/gi, '0');
    return message.slice(0, 2) + rest.slice(0, KIND_LENGTH);
  }
  if (message instanceof ArrayBuffer) return kindOf(new Uint8Array(message));
  if (ArrayBuffer.isView(message))
    return `#${new Uint8Array(message.buffer, message.byteOffset, message.byteLength)[0]}/${message.byteLength}`;
  if (typeof message !== 'object' || !message) return typeof message;
  const entries = Object.entries(Array.isArray(message) ? message.slice(0, 2) : message).slice(0, 8);
  return entries
    .map(([key, value]) => (typeof value === 'string' && /^\D{1,24}$/.test(value) ? key + value : key))
    .join();
}

/** Tracks one channel's messages that await a reply. */
export class OwedReplies {
  /** Oldest first. */
  private open: Owed[] = [];
  private readonly answered = new Set<string>();
  /** Ends the one entry that stands for all messages that are not waited for. */
  private endUnawaited: (() => void) | undefined;
  /** The last text that arrived while no message was waiting for a reply. */
  private unasked: { readonly message: string; readonly at: number } | undefined;

  constructor(private readonly host: ReplyHost) {}

  /** How many replies time is waiting for. */
  get awaited(): number {
    return this.open.filter((owed) => !this.isUnanswered(owed)).length;
  }

  get hasUnanswered(): boolean {
    return this.open.some((owed) => this.isUnanswered(owed));
  }

  /** Time waits for a reply, unless a message of the same kind, or messages of any three kinds, are still unanswered on the channel. */
  sent(message: unknown): void {
    const kind = kindOf(message);
    const unanswered = new Set(this.open.filter((owed) => this.isUnanswered(owed)).map((owed) => owed.kind));
    if (unanswered.has(kind) || unanswered.size >= ONE_WAY_KINDS) {
      this.endUnawaited?.();
      this.endUnawaited = this.host.hold('unawaited');
      return;
    }
    const end = this.host.hold(this.answered.has(kind) ? 'answered' : 'new');
    const cause = this.unasked?.at === this.host.now() ? this.unasked.message : undefined;
    const sentAt = this.host.realNow();
    this.open.push({ kind, cause, sentAt, until: sentAt + this.host.graceMs(), end });
  }

  /**
   * A message answers the oldest awaited message, and data on a stream answers `all` of them. If none is awaited, it is a
   * late reply, and time waits for every kind again. A repeat of a message's cause, such as the next ping, is no reply.
   */
  received(answers: 'oldest' | 'all', message?: unknown): void {
    const candidates = this.open.filter(({ cause }) => cause === undefined || cause !== message);
    if (candidates.length === 0 && typeof message === 'string') this.unasked = { message, at: this.host.now() };
    const awaited = candidates.filter((owed) => !this.isUnanswered(owed));
    this.end(awaited.length === 0 ? candidates : answers === 'all' ? awaited : [this.firstToAnswer(awaited)]);
  }

  close(): void {
    this.end(this.open);
  }

  /**
   * The oldest message that time is still waiting for. Otherwise one message with no reply would take the next
   * message's reply, and so on, and time would wait in vain after each of them.
   */
  private firstToAnswer(awaited: readonly Owed[]): Owed {
    const since = this.host.realNow() - (this.host.waitMs ?? Infinity);
    return awaited.find(({ sentAt }) => sentAt > since) ?? awaited[0]!;
  }

  private isUnanswered({ until }: Owed): boolean {
    return this.host.realNow() >= until;
  }

  private end(answered: readonly Owed[]): void {
    const ended = new Set(answered);
    this.open = this.open.filter((owed) => !ended.has(owed));
    if (this.answered.size > MOST_KINDS) this.answered.clear();
    for (const { kind, end } of ended) {
      this.answered.add(kind);
      end();
    }
    if (this.open.length === 0) this.endUnawaited?.();
  }
}
