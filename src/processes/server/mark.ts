import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

/** Carries the mark of requests from Node. A browser would send a preflight for it, so pages use `User-Agent`. */
export const MARK_HEADER = 'playwright-timers';
/** The header of a probe, which asks whether a server has the preload, and of the answer. */
export const PROBE_HEADER = 'playwright-timers-probe';

/** Raise it with any change to the messages between tests, servers and `exec`, since two builds may share a version. */
const PROTOCOL = 4;

/** Both ends of a handshake must have the same. The number is inside the version, which is all that older ends compare. */
export const VERSION = `${(require('../../../package.json') as { version: string }).version}+protocol.${PROTOCOL}`;

// A mark becomes a file name, so only hex digits are accepted. A request that is sent again after a redirect may have
// the mark twice.
const MARK = /^([\da-f]{32})(?:, \1)*$/;
const SUFFIX = / playwright-timers\/([\da-f]{32})$/;

/** A mark identifies the test that a request belongs to. */
export const newMark = (): string => randomBytes(16).toString('hex');

export const withMark = (userAgent: string, mark: string): string =>
  `${userAgent.replace(SUFFIX, '')} playwright-timers/${mark}`;

export function markOf({ headers }: IncomingMessage): string | undefined {
  const own = headers[MARK_HEADER];
  return (typeof own === 'string' ? MARK.exec(own) : SUFFIX.exec(headers['user-agent'] ?? ''))?.[1];
}

/** Restores the request's original headers, since a session may be tied to the user agent. */
export function removeMark(request: IncomingMessage): void {
  // Read these first: Node builds them lazily from `rawHeaders`, using its original length. HTTP/2 has no such field.
  const { headersDistinct = {} } = request as Partial<IncomingMessage>;
  const { headers, rawHeaders } = request;
  delete headers[MARK_HEADER];
  delete headersDistinct[MARK_HEADER];
  if (headers['user-agent']) headers['user-agent'] = headers['user-agent'].replace(SUFFIX, '');
  if (headersDistinct['user-agent'])
    headersDistinct['user-agent'] = headersDistinct['user-agent'].map((each) => each.replace(SUFFIX, ''));
  for (let index = rawHeaders.length - 2; index >= 0; index -= 2) {
    const name = rawHeaders[index]!.toLowerCase();
    if (name === MARK_HEADER) rawHeaders.splice(index, 2);
    else if (name === 'user-agent') rawHeaders[index + 1] = rawHeaders[index + 1]!.replace(SUFFIX, '');
  }
}
