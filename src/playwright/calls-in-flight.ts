import { selectors } from '@playwright/test';
import { natureOf } from './calls';
import { connectionOf, intercept } from './channel';

/**
 * Returns a promise for the end of each action that Playwright has sent and not finished. It reads the connection, since
 * without a fake clock we do not intercept calls.
 */
export function actionsInFlight(): Promise<void>[] {
  const { _contextsForSelectors: contexts = [] } = selectors as { _contextsForSelectors?: Iterable<object> };
  return [...new Set([...contexts].map((context) => connectionOf(context)?._callbacks))]
    .flatMap((callbacks) => [...(callbacks?.values() ?? [])])
    .filter(({ type, method }) => natureOf(`${type}.${method}`) === 'action')
    .map(
      (callback) =>
        new Promise((onEnd) => {
          for (const how of ['resolve', 'reject'] as const) {
            const settle = callback[how].bind(callback);
            callback[how] = (result: unknown): void => (settle(result), onEnd());
          }
        }),
    );
}

/** Delays the test's actions, scripts and navigations until `ready` settles, so that they cannot overtake our set-up. */
export async function delayCallsUntil(anyObject: object, ready: Promise<unknown>): Promise<void> {
  const settled = ready.catch(() => {});
  const stop = intercept(anyObject, (message, send) => {
    const isDelayed = /^(action|script|navigation)$/.test(natureOf(`${message.target._type}.${message.method}`));
    return isDelayed ? settled.then(() => send(message)) : send(message);
  });
  await settled;
  stop();
}
