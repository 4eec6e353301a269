// While the clock is ahead of real time, what a script sends waits here until Node has said that it may go. A request
// that waited in the browser's gate would have begun already, and so would look slow in the page's own timings.
import { clock } from './clock';
import { isDocument } from './environment';
import { on } from './moments';
import { listen } from './patches';

interface Kept {
  readonly url: string;
  readonly go: () => void;
}

const waiting = new Set<Kept>();
let onWaiting: (() => void) | undefined;
/** Node does not listen to a document that it has yet to meet, and a document that is leaving cannot wait. */
let canWait = false;

function release(isChosen: (kept: Kept) => boolean = () => true): void {
  for (const kept of waiting) {
    try {
      if (isChosen(kept) && waiting.delete(kept)) kept.go();
    } catch {
      // The page has since aborted the request.
    }
  }
}

export const keptBack = {
  /** Whether a request for this URL must wait for Node. Any other request still meets the browser's gate. */
  mustWait: (url: string): boolean =>
    canWait &&
    !!clock.running?.isAhead &&
    url.startsWith('http') &&
    !clock.reading.insideOrigins?.includes(new URL(url).origin),

  /** Calls `go` once the URL may be spoken to. Gives a function that withdraws it, and tells whether it still waited. */
  add(url: string, go: () => void): () => boolean {
    const kept = { url, go };
    waiting.add(kept);
    onWaiting?.();
    return () => waiting.delete(kept);
  },

  /** Gives the next URL that waits. What waited for `answered` goes now. */
  async next(this: void, answered?: string): Promise<string> {
    if (answered) release(({ url }) => url === answered);
    while (waiting.size === 0) await new Promise<void>((resolve) => (onWaiting = resolve));
    return [...waiting][0]!.url;
  },
};

on('meeting', () => (canWait = true));
on('pace', () => clock.running?.isAhead || release());
on('removal', () => release());
for (const type of isDocument ? ['beforeunload', 'pagehide'] : []) {
  listen(type, () => {
    canWait = false;
    // The browser's gate takes over the requests. It has none for a WebSocket.
    release(({ url }) => url.startsWith('http'));
  });
}
