import type { Request, Route } from '@playwright/test';
import { intercept } from './channel';

interface Listener {
  /** Gives the date that the browser is to get, in epoch seconds. */
  translate(context: object, expires: number): number;
  /** Gives the `Set-Cookie` header that the browser is to get from a mock. */
  onMocked(request: Request, header: string, date: string | undefined): string;
  /** A call has ended that may have set cookies with no response that a context reports. */
  afterCall(): Promise<void>;
}

const isCookie = ({ name }: { name: string }): boolean => /^set-cookie$/i.test(name);

/** Tells of the cookies that a test sets, by `addCookies`, a mock or an API request. Gives the function that stops it. */
export function listenToAddedCookies(anyObject: object, listener: Listener): () => void {
  return intercept(anyObject, (message, send) => {
    const { target, method, params } = message;
    const afterCall = async (result: unknown): Promise<unknown> => {
      await listener.afterCall();
      return result;
    };
    if (target._type === 'APIRequestContext' && method === 'fetch') {
      return send(message).then((result) =>
        /"set-cookie"/i.test(JSON.stringify(result)) ? afterCall(result) : result,
      );
    }
    if (target._type === 'Route' && method === 'fulfill') {
      const given = (params.headers ?? []) as { name: string; value: string }[];
      if (!given.some(isCookie)) return send(message);
      const [request, date] = [
        (target as unknown as Route).request(),
        given.find(({ name }) => /^date$/i.test(name))?.value,
      ];
      const translate = (lines: string): string =>
        lines.replace(/.+/g, (line) => listener.onMocked(request, line, date));
      const headers = given.map((header) =>
        isCookie(header) ? { ...header, value: translate(header.value) } : header,
      );
      return send({ ...message, params: { ...params, headers } });
    }
    if (method !== 'addCookies') return send(message);
    const cookies = (params.cookies as { expires?: number }[]).map((cookie) =>
      cookie.expires && cookie.expires > 1
        ? { ...cookie, expires: listener.translate(target, cookie.expires) }
        : cookie,
    );
    return send({ ...message, params: { ...params, cookies } }).then(afterCall);
  });
}
