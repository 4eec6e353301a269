// This runs in pages too, where it is sent as text, so it uses nothing from outside itself.

/** What became of earlier messages of the same shape. */
export type Prospect = 'answered' | 'unknown' | 'silent';

/** Keeps account of one channel's messages that await a reply. */
export interface OwedReplies {
  /** Nothing has gone unanswered, and the last that came was asked for. */
  isReliable(): boolean;
  /** How many await a reply. */
  count(): number;
  sent(message: unknown): void;
  /** One message answers the oldest that is open. Data on a stream may answer `all`. */
  received(answers: 'oldest' | 'all', message?: unknown): void;
  close(): void;
}

/**
 * No protocol says which messages get a reply, so each is taken to, until others of its shape have shown otherwise:
 * virtual time moved on without one. `hold` gives the function that ends the hold.
 */
export function createOwedReplies(now: () => number, hold: (prospect: Prospect) => () => void): OwedReplies {
  const SHAPE_LENGTH = 32;
  const MOST_SHAPES = 1000;
  /** After this many misses in a row, the channel is taken to be one-way. */
  const ONE_WAY_MISSES = 3;
  /** A reply gives credit for one miss. Below zero, the shape is silent. */
  const credits = new Map<string, number>();
  const open: { shape: string; at: number; end: () => void; isJudged: boolean; cause: string | undefined }[] = [];
  let lastText: { text: string; at: number } | undefined;
  let misses = 0;
  let hasMissed = false;
  let wasAskedFor = true;

  function shapeOf(message: unknown): string {
    if (typeof message === 'string') {
      return (
        message.slice(0, 2) +
        message
          .slice(2, 4 * SHAPE_LENGTH)
          .replace(/[\da-f-]*\d[\da-f-]*/gi, '0')
          .slice(0, SHAPE_LENGTH)
      );
    }
    if (message instanceof ArrayBuffer) return `#${new Uint8Array(message)[0]}`;
    if (ArrayBuffer.isView(message))
      return `#${new Uint8Array(message.buffer, message.byteOffset, message.byteLength)[0]}`;
    if (typeof message !== 'object' || !message) return typeof message;
    const entries = Object.entries(Array.isArray(message) ? message.slice(0, 2) : message).slice(0, 8);
    return entries
      .map(([key, value]) => (typeof value === 'string' && /^\D{1,24}$/.test(value) ? key + value : key))
      .join();
  }

  /** Those that time has left behind were not answered in time. */
  function judgeOverdue(): void {
    const shapes = new Set<string>();
    for (const entry of open) {
      if (entry.at === now()) break;
      if (!entry.isJudged) shapes.add(entry.shape);
      entry.isJudged = true;
    }
    for (const shape of shapes) credits.set(shape, Math.max(-1, (credits.get(shape) ?? 0) - 1));
    if (shapes.size > 0) misses++;
    hasMissed ||= shapes.size > 0;
  }

  return {
    isReliable: () => !hasMissed && wasAskedFor,
    count: () => open.length,
    sent(message) {
      const shape = shapeOf(message);
      judgeOverdue();
      while (open[0]?.isJudged) open.shift()!.end();
      if (credits.size > MOST_SHAPES) credits.clear();
      const credit = credits.get(shape) ?? (misses >= ONE_WAY_MISSES ? -1 : 0);
      const cause = lastText?.at === now() && lastText.text !== message ? lastText.text : undefined;
      open.push({
        cause,
        shape,
        at: now(),
        isJudged: false,
        end: hold(credit > 0 ? 'answered' : credit < 0 ? 'silent' : 'unknown'),
      });
    },
    received(answers, message) {
      lastText = typeof message === 'string' ? { text: message, at: now() } : undefined;
      judgeOverdue();
      wasAskedFor = open.length > 0 || credits.size === 0;
      for (const { shape, end, isJudged, cause } of open.splice(0, answers === 'all' ? Infinity : 1)) {
        end();
        if (isJudged) continue;
        // The very message that caused it has come again: that is the next ping, and no answer to a pong.
        credits.set(shape, cause !== undefined && cause === message ? -1 : 1);
        misses = 0;
      }
    },
    close() {
      for (const { end } of open.splice(0)) end();
    },
  };
}
