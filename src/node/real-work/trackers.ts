import { trackChildProcesses } from './child-processes';
import { HttpRequests, trackFetch } from './http-clients';
import { trackHttp2 } from './http2-streams';
import { LoopMonitor } from './loop-monitor';
import { NativeOperations } from './native-operations';
import { trackRealTimers } from './real-timers';
import { trackSockets } from './sockets';
import { trackThreads } from './threads';
import type { Tracking } from './tracking';
import { trackWebAssembly } from './web-assembly';

/** Starts every tracker of this thread's real work. */
export function startTrackers(
  tracking: Tracking,
  { watchesRealTimers = false, hasDriver = false } = {},
): { loop: LoopMonitor; stop(): void } {
  const operations = new NativeOperations(tracking);
  const requests = new HttpRequests(tracking);
  const threads = trackThreads(tracking);
  const realTimers = watchesRealTimers ? [trackRealTimers(tracking, () => requests.hasMocked())] : [];
  const loop = new LoopMonitor([operations, requests, threads, trackHttp2(tracking), ...realTimers], hasDriver);
  const stops = [trackChildProcesses, trackFetch, trackSockets, trackWebAssembly].map((track) => track(tracking));
  return {
    loop,
    stop() {
      for (const each of [operations, requests, threads, loop]) each.stop();
      for (const stop of stops) stop();
    },
  };
}
