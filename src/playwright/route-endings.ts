import type { Request, Route } from '@playwright/test';
import { intercept } from './channel';

/** Lets `listener` put off the moment at which a route lets a request go, to a mock or the network. Gives the function that stops it. */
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

/** Tells `listener` of each request that a route lets go to the network. Gives the function that stops it. */
export function listenToContinuedRoutes(anyObject: object, listener: (request: Request) => void): () => void {
  return intercept(anyObject, (message, send) => {
    if (message.target._type === 'Route' && message.method === 'continue')
      listener((message.target as unknown as Route).request());
    return send(message);
  });
}
