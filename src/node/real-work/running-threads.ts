import type { Worker } from 'node:worker_threads';
import { subscribeTo } from './subscriptions';

/** The worker threads that have started since this was loaded. Node has no list, and a pool may be older than the clock. */
export const liveWorkers = new Set<Worker>();

subscribeTo({
  worker_threads({ worker }: { worker: Worker }) {
    liveWorkers.add(worker);
    worker.once('exit', () => liveWorkers.delete(worker));
  },
});
