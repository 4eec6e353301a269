import type { Worker } from 'node:worker_threads';
import { subscribeTo } from './subscriptions';

/** The worker threads that have started since this was loaded. Node has no list, and a pool may be older than the clock. */
export const running = new Set<Worker>();

subscribeTo({
  worker_threads({ worker }: { worker: Worker }) {
    running.add(worker);
    worker.once('exit', () => running.delete(worker));
  },
});
