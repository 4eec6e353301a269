import { executionAsyncResource } from 'node:async_hooks';
import { MessagePort, type Worker } from 'node:worker_threads';
import { type Callee, framesAbove, sitesAbove } from '../../time/call-site';
import { LIMITS } from '../../time/limits';
import { Patches } from '../globals/patches';
import { isWorkerReferenced } from '../internals';
import { Replies } from './replies';
import { liveWorkers } from './running-threads';
import type { ResourceListener, Tracking } from './tracking';

/** The idle time of an event loop that is waiting for events grows between any two readings. */
function isBusy({ performance }: Worker): boolean {
  return performance.eventLoopUtilization().idle === performance.eventLoopUtilization().idle;
}

/** Tracks worker threads that are starting or busy, and the replies expected on their ports. */
export function trackThreads(tracking: Tracking, patches: Patches): ResourceListener {
  const { ledger } = tracking;
  const ports = new WeakMap<object, Replies | false>();
  const owing = new Set<Replies>();
  const watched = new WeakSet<Worker>();

  function watch(worker: Worker): void {
    if (watched.has(worker)) return;
    watched.add(worker);
    // A pool's idle worker may be blocked on a lock, which looks busy. It is then unreferenced, and owes no reply.
    const isIdle = (): boolean => !(owing.size > 0 || isWorkerReferenced(worker)) || !isBusy(worker);
    ledger.begin({
      what: 'a busy worker thread',
      longestMs: LIMITS.gracesPerChain * tracking.ioGrace(),
      check: () => (!liveWorkers.has(worker) ? 'over' : isIdle() ? 'idle' : 'busy'),
    });
  }

  function repliesOf(port: MessagePort, callee: Callee): Replies | false {
    if (!ports.has(port)) {
      const [first, second] = sitesAbove(callee);
      // `Worker` forwards its owner's messages to the port. Its constructor's messages are Node's, and get no reply.
      const isPassedOn = first?.file === 'node:internal/worker' && !framesAbove(callee, 1)[0]?.isConstructor();
      const caller = isPassedOn ? second : first;
      const channel = { name: 'the port to a worker thread', isAccountedFor: () => liveWorkers.size === 0 };
      ports.set(port, !!caller && caller.owner !== 'runtime' && new Replies(tracking, channel));
    }
    return ports.get(port)!;
  }

  patches.spy(MessagePort.prototype, 'postMessage', (port: MessagePort, [message]: unknown[], callee) => {
    const replies = liveWorkers.size > 0 && repliesOf(port, callee);
    if (!replies) return;
    replies.sent(message);
    owing.add(replies);
    liveWorkers.forEach(watch);
  });

  patches.subscribe({
    worker_threads({ worker }: { worker: Worker }) {
      const start = new Replies(tracking, { name: 'a new worker thread' });
      watch(worker);
      start.expectMore(LIMITS.uncertainResponseMs);
      // A listener for messages would keep the worker's port open.
      const onEmit = (_: unknown, [event]: [string]): unknown => /^(message|exit)$/.test(event) && start.close();
      new Patches().spyBefore(worker, 'emit', onEmit);
    },
  });

  return {
    onCallback() {
      const replies = owing.size > 0 && ports.get(executionAsyncResource());
      if (!replies) return;
      replies.received('oldest');
      if (replies.owed.awaited === 0 && !replies.owed.hasUnanswered) owing.delete(replies);
    },
  };
}
