// Frameworks render from posted messages. A hop is a message that we post, so that their queued messages run first.
import { LIMITS } from '../time/limits';
import { isDocument, real, taskQueue } from './environment';
import { emit } from './events';
import { beforeCall, listen } from './patches';
import { work } from './work';

const THOROUGH_HOPS = 10;
const QUIET_HOPS = 3;
const MAX_HOPS = 200;
let posted = 0;
let seen = 0;
let onHop: () => void;
let endChain: (() => void) | undefined;
const post = taskQueue(() => onHop());

beforeCall(MessagePort.prototype, 'postMessage', () => posted++);
beforeCall(globalThis.scheduler, ['postTask', 'yield'], () => posted++);
if (isDocument) listen('message', () => posted++);

const hop = (least: number): Promise<void> =>
  new Promise((resolve) => {
    let hops = 0;
    let needed = least;
    onHop = () => {
      hops++;
      if (posted !== seen) needed = Math.max(needed, hops + QUIET_HOPS);
      seen = posted;
      if (hops < needed && hops < MAX_HOPS) return post();
      // A chain of messages that outlasts `MAX_HOPS` counts as real work.
      if (hops < needed) endChain ??= work.hold({ what: 'a chain of posted messages' });
      else {
        endChain?.();
        endChain = undefined;
      }
      resolve();
    };
    post();
  });

/** Lets promise jobs, posted messages and the rendering that they drive run to their end. */
export async function settle(thoroughly: boolean, waitsForWork: boolean): Promise<void> {
  await hop(thoroughly ? THOROUGH_HOPS : 1);
  emit('settled');
  let local = endChain || !waitsForWork ? undefined : work.localWork();
  const giveUpAt = local ? real.now() + LIMITS.pageSliceMs : 0;
  while (local) {
    await local;
    await hop(QUIET_HOPS);
    emit('settled');
    local = endChain || real.now() > giveUpAt ? undefined : work.localWork();
  }
}
