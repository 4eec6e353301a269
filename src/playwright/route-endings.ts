import type { Request } from '@playwright/test';
import { intercept, routedBy } from './channel';

/** Lets `listener` delay a route's `fulfill`, `continue` or `abort`. Returns the function that stops it. */
export function delayRouteEndings(
  anyObject: object,
  listener: (request: Request) => Promise<unknown> | undefined,
): () => void {
  return intercept(anyObject, (message, send) => {
    const request = routedBy(message, 'fulfill', 'continue', 'abort');
    const ready = request && listener(request);
    return ready ? ready.then(() => send(message)) : send(message);
  });
}

/** Reports each request that a route continues to the network. Returns the function that stops listening. */
export function listenToContinuedRoutes(anyObject: object, listener: (request: Request) => void): () => void {
  return intercept(anyObject, (message, send) => {
    const request = routedBy(message, 'continue');
    if (request) listener(request);
    return send(message);
  });
}
