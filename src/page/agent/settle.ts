import type { Scope, Settle } from './types';

/** Frameworks render from posted messages. A hop is a message of our own, which lets theirs run first. */
export function createSettle(scope: Scope): Settle {
  const THOROUGH_HOPS = 10;
  const QUIET_HOPS = 3;
  const MOST_HOPS = 200;
  const { work, real } = scope;
  const { port1, port2 } = new MessageChannel();
  const post = port2.postMessage.bind(port2);
  let posted = 0;
  let seen = 0;
  let onHop: () => void;
  let endChain: (() => void) | undefined;
  port1.onmessage = () => onHop();

  const count = (call: () => unknown): unknown => {
    posted++;
    return call();
  };
  const { scheduler } = globalThis as { scheduler?: object };
  scope.wrap(MessagePort.prototype, 'postMessage', count);
  scope.wrap(scheduler, 'postTask', count);
  scope.wrap(scheduler, 'yield', count);
  if (scope.isDocument) scope.listen('message', () => posted++);

  const hop = (least: number): Promise<void> =>
    new Promise((resolve) => {
      let hops = 0;
      let needed = least;
      onHop = () => {
        hops++;
        if (posted !== seen) needed = Math.max(needed, hops + QUIET_HOPS);
        seen = posted;
        if (hops < needed && hops < MOST_HOPS) return post(0);
        // A chain that outlasts the hops is real work.
        if (hops < needed) endChain ??= work.hold({ what: 'a chain of posted messages' });
        else {
          endChain?.();
          endChain = undefined;
        }
        resolve();
      };
      post(0);
    });

  return async (thoroughly, waitsForWork) => {
    await hop(thoroughly ? THOROUGH_HOPS : 1);
    scope.emit('settled');
    let local = endChain || !waitsForWork ? undefined : work.localWork();
    const giveUpAt = local ? real.now() + scope.setup.limits.pageSliceMs : 0;
    while (local) {
      await local;
      await hop(QUIET_HOPS);
      scope.emit('settled');
      local = endChain || real.now() > giveUpAt ? undefined : work.localWork();
    }
  };
}
