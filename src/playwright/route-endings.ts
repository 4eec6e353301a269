import type { Request, Route } from '@playwright/test';
import { intercept } from './channel';

/** Lets `listener` delay a route's `fulfill`, `continue` or `abort`. Returns the function that stops it. */
export function delayRouteEndings(
  anyObject: object,
  listener: (request: Request) => Promise<unknown> | undefined,
): () => void {
  return intercept(anyObject, (message, send) => {
    const isEnding = message.target._type === 'Route' && /^(fulfill|continue|abort)$/.test(message.method);
    const ready = isEnding ? listener((message.target as unknown as Route).request()) : undefined;
    return ready ? ready.then(() => send(message)) : send(message);
  });
}

/** Reports each request that a route continues to the network. Returns the function that stops listening. */
export function listenToContinuedRoutes(anyObject: object, listener: (request: Request) => void): () => void {
  return intercept(anyObject, (message, send) => {
    if (message.target._type === 'Route' && message.method === 'continue')
      listener((message.target as unknown as Route).request());
    return send(message);
  });
}
