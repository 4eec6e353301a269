// No protocol says which messages get a reply. This runs in pages too.

/** `answered`: one of its kind has had a reply. `unawaited`: time does not wait for it. */
export type Prospect = 'answered' | 'new' | 'unawaited';

/** What the account of a channel needs. */
export interface ReplyHost {
  now(): number;
  realNow(): number;
  /** After this much real time with no reply, a message counts as unanswered. */
  graceMs(): number;
  /** Enters one message as work, which stays until the function that this gives is called. */
  hold(prospect: Prospect): () => void;
}

interface Owed {
  readonly kind: string;
  /** The message that came unasked at the instant at which this was sent. */
  readonly cause: string | undefined;
  readonly until: number;
  readonly end: () => void;
}

const ONE_WAY_KINDS = 3;
const MOST_KINDS = 1000;
const KIND_LENGTH = 32;

/** Text is known by its start with numbers left out, bytes by the first and their count, an object by its keys and words. */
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

/** Keeps account of one channel's messages that await a reply. */
export class OwedReplies {
  /** Oldest first. */
  private open: Owed[] = [];
  private readonly answered = new Set<string>();
  /** Ends the one entry that stands for all messages that are not waited for. */
  private endUnawaited: (() => void) | undefined;
  /** The last text that came though nothing was open. */
  private unasked: { readonly message: string; readonly at: number } | undefined;

  constructor(private readonly host: ReplyHost) {}

  /** How many are being waited for. */
  get awaited(): number {
    return this.open.filter((owed) => !this.isUnanswered(owed)).length;
  }

  get hasUnanswered(): boolean {
    return this.open.some((owed) => this.isUnanswered(owed));
  }

  /** A message is waited for, unless one of its kind, or any three kinds, are still unanswered on the channel. */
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
    this.open.push({ kind, cause, until: this.host.realNow() + this.host.graceMs(), end });
  }

  /**
   * A message answers the oldest that is waited for, and data on a stream `all` of them. With none, it is a late reply,
   * and every kind is waited for again. A repeat of what caused a message, such as the next ping, does not answer it.
   */
  received(answers: 'oldest' | 'all', message?: unknown): void {
    const candidates = this.open.filter(({ cause }) => cause === undefined || cause !== message);
    if (candidates.length === 0 && typeof message === 'string') this.unasked = { message, at: this.host.now() };
    const awaited = candidates.filter((owed) => !this.isUnanswered(owed));
    this.end(awaited.length === 0 ? candidates : answers === 'all' ? awaited : awaited.slice(0, 1));
  }

  close(): void {
    this.end(this.open);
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
