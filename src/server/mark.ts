import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

/** The header that carries a mark, where no browser would ask for a preflight. A browser has it in `User-Agent`. */
export const MARK_HEADER = 'playwright-timers';
/** The header of a request that asks whether the preload is there, and of the answer. */
export const PROBE_HEADER = 'playwright-timers-probe';

export const VERSION = (require('../../package.json') as { version: string }).version;

// A mark becomes a file's name, so nothing but these digits is ever read as one.
// A request that is made again, after a redirect, may have it twice.
const MARK = /^([\da-f]{32})(?:, \1)*$/;
const SUFFIX = / playwright-timers\/([\da-f]{32})$/;

/** Names one test. */
export const newMark = (): string => randomBytes(16).toString('hex');

export const withMark = (userAgent: string, mark: string): string =>
  `${userAgent.replace(SUFFIX, '')} playwright-timers/${mark}`;

export function markOf({ headers }: IncomingMessage): string | undefined {
  const own = headers[MARK_HEADER];
  return (typeof own === 'string' ? MARK.exec(own) : SUFFIX.exec(headers['user-agent'] ?? ''))?.[1];
}

/** Makes a request look as it would without us: a session may be tied to its user agent. */
export function removeMark(request: IncomingMessage): void {
  // Node makes these from the raw list when they are first read, by the length that it had. HTTP/2 has none.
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
