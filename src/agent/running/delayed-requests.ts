// While there is a lead, a script's requests wait here until Node lets them go. A request that waited at the browser's
// gate would have begun already, and so would look slow in the page's own timings.
import { orNothing } from '../../time/or-nothing';
import { clock } from '../clock';
import { isDocument } from '../environment';
import { on } from '../events';
import { listen } from '../patches';
import { hasLead } from './clock';

const waiting = new Set<{ readonly url: string; readonly go: () => void }>();
let onWaiting: (() => void) | undefined;
/** False until Node first calls, since Node is not listening yet, and again once the document is unloading. */
let canWait = false;

function release(isChosen: (url: string) => boolean = () => true): void {
  // Sending throws if the page has since aborted the request.
  for (const request of waiting) if (isChosen(request.url) && waiting.delete(request)) orNothing(request.go);
}

export const delayedRequests = {
  /** Whether a request for this URL must wait for Node. Any other request still passes the browser's gate. */
  mustWait: (url: string): boolean =>
    canWait && hasLead() && url.startsWith('http') && !clock.reading.internalOrigins?.includes(new URL(url).origin),

  /** Calls `go` once Node allows the URL. Returns a function that withdraws the request and says if it was waiting. */
  add(url: string, go: () => void): () => boolean {
    const request = { url, go };
    waiting.add(request);
    onWaiting?.();
    return () => waiting.delete(request);
  },

  /** Sends the requests for `allowed`, and returns the next URL that waits. */
  async next(this: void, allowed?: string): Promise<string> {
    if (allowed) release((url) => url === allowed);
    while (waiting.size === 0) await new Promise<void>((resolve) => (onWaiting = resolve));
    return [...waiting][0]!.url;
  },
};

on('node call', () => (canWait = true));
on('offset', () => hasLead() || release());
on('removal', () => release());
listen(isDocument ? ['beforeunload', 'pagehide'] : [], () => {
  canWait = false;
  // The browser's gate takes over the requests. It cannot delay a WebSocket.
  release((url) => url.startsWith('http'));
});
