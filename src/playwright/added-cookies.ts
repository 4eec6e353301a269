import { intercept } from './channel';

interface Listener {
  /** Gives the date that the browser is to get, in epoch seconds. */
  translate(context: object, expires: number): number;
  /** A call has ended that may have set cookies with no response that a context reports. */
  afterCall(): Promise<void>;
}

/** Tells of the cookies that a test sets, by `addCookies` or by an API request. Gives the function that stops it. */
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
    if (method !== 'addCookies') return send(message);
    const cookies = (params.cookies as { expires?: number }[]).map((cookie) =>
      cookie.expires && cookie.expires > 1
        ? { ...cookie, expires: listener.translate(target, cookie.expires) }
        : cookie,
    );
    return send({ ...message, params: { ...params, cookies } }).then(afterCall);
  });
}
