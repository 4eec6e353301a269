// Every use of Node's private API is in this file.
import type { ServerResponse } from 'node:http';

const warned = new Set<string>();

function warnOfMissing(name: string, consequence: string): void {
  if (warned.has(name)) return;
  warned.add(name);
  process.emitWarning(
    `Node.js ${process.versions.node} has no ${name}, so ${consequence}. Upgrade playwright-timers.`,
    'PlaywrightTimersWarning',
  );
}

/** Has a response's automatic `Date` header say `date()`, if that gives a date for the headers as they are sent. */
export function setAutomaticDate(response: ServerResponse, date: (headers: string) => string | undefined): void {
  const own = response as ServerResponse & { _header: string; _storeHeader?: (line: string, headers: unknown) => void };
  const store = own._storeHeader;
  if (!store) return warnOfMissing('ServerResponse._storeHeader', 'the Date header stays real');
  own._storeHeader = function (line, headers) {
    const names = Array.isArray(headers) ? headers.flat() : Object.keys(headers ?? {});
    store.call(this, line, headers);
    const value = names.some((name) => /^date$/i.test(String(name))) ? undefined : date(this._header);
    if (value) this._header = this._header.replace(/\r\nDate: [^\r]*/, `\r\nDate: ${value}`);
  };
}
