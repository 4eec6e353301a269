// While the clock is ahead of real time, what a script sends waits here until Node has said that it may go. A request
// that waited in the browser's gate would have begun already, and so would look slow in the page's own timings.
import { clock } from '../clock';
import { isDocument } from '../environment';
import { on } from '../events';
import { listen } from '../patches';
import { hasLead } from './clock';

interface DelayedRequest {
  readonly url: string;
  readonly go: () => void;
}

const waiting = new Set<DelayedRequest>();
let onWaiting: (() => void) | undefined;
/** Node does not listen to a document that it has yet to meet, and a document that is leaving cannot wait. */
let canWait = false;

function release(isChosen: (request: DelayedRequest) => boolean = () => true): void {
  for (const request of waiting) {
    try {
      if (isChosen(request) && waiting.delete(request)) request.go();
    } catch {
      // The page has since aborted the request.
    }
  }
}

export const delayedRequests = {
  /** Whether a request for this URL must wait for Node. Any other request still meets the browser's gate. */
  mustWait: (url: string): boolean =>
    canWait && hasLead() && url.startsWith('http') && !clock.reading.insideOrigins?.includes(new URL(url).origin),

  /** Calls `go` once the URL may be spoken to. Gives a function that withdraws it, and tells whether it still waited. */
  add(url: string, go: () => void): () => boolean {
    const request = { url, go };
    waiting.add(request);
    onWaiting?.();
    return () => waiting.delete(request);
  },

  /** Gives the next URL that waits. What waited for `answered` goes now. */
  async next(this: void, answered?: string): Promise<string> {
    if (answered) release(({ url }) => url === answered);
    while (waiting.size === 0) await new Promise<void>((resolve) => (onWaiting = resolve));
    return [...waiting][0]!.url;
  },
};

on('node call', () => (canWait = true));
on('offset', () => hasLead() || release());
on('removal', () => release());
listen(isDocument ? ['beforeunload', 'pagehide'] : [], () => {
  canWait = false;
  // The browser's gate takes over the requests. It has none for a WebSocket.
  release(({ url }) => url.startsWith('http'));
});
