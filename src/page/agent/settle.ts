import type { Scope, Settle } from './types';

/** Frameworks render from posted messages. A hop is a message of our own, which lets theirs run first. */
export function createSettle(scope: Scope): Settle {
  const THOROUGH_HOPS = 10;
  const QUIET_HOPS = 3;
  const MOST_HOPS = 200;
  const { port1, port2 } = new MessageChannel();
  const post = port2.postMessage.bind(port2);
  let posted = 0;
  let onHop: () => void;
  port1.onmessage = () => onHop();

  const count = (real: () => unknown): unknown => {
    posted++;
    return real();
  };
  const { scheduler } = globalThis as { scheduler?: object };
  scope.wrap(MessagePort.prototype, 'postMessage', count);
  scope.wrap(scheduler, 'postTask', count);
  scope.wrap(scheduler, 'yield', count);

  let seen = posted;
  return (thoroughly) =>
    new Promise((resolve) => {
      let hops = 0;
      let needed = thoroughly ? THOROUGH_HOPS : 1;
      onHop = () => {
        hops++;
        if (posted !== seen) needed = Math.max(needed, hops + QUIET_HOPS);
        seen = posted;
        if (hops < needed && hops < MOST_HOPS) post(0);
        else resolve();
      };
      post(0);
    });
}
