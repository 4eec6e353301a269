import type { Worker } from 'node:worker_threads';
import { subscribeTo } from './subscriptions';

/** The live worker threads started since this module was loaded. Node has no list, and a pool may predate the clock. */
export const liveWorkers = new Set<Worker>();

subscribeTo({
  worker_threads({ worker }: { worker: Worker }) {
    liveWorkers.add(worker);
    worker.once('exit', () => liveWorkers.delete(worker));
  },
});
