import type { Patches } from '../globals/patches';
import { trackChildProcesses } from './child-processes';
import { trackFetch, trackHttp } from './http-clients';
import { trackHttp2 } from './http2-streams';
import { LoopMonitor } from './loop-monitor';
import { trackNativeOperations } from './native-operations';
import { trackRealTimeouts } from './real-timeouts';
import { trackSockets } from './sockets';
import { trackThreads } from './threads';
import type { Tracking } from './tracking';

export function startTrackers(
  tracking: Tracking,
  patches: Patches,
  { watchesRealTimers = false, hasDriver = false } = {},
): LoopMonitor {
  const requests = trackHttp(tracking, patches);
  const listeners = [
    trackNativeOperations(tracking, patches),
    requests,
    trackThreads(tracking, patches),
    trackHttp2(tracking),
  ];
  if (watchesRealTimers) listeners.push(trackRealTimeouts(tracking, requests.hasMocked));
  const loop = new LoopMonitor(listeners, hasDriver, patches);
  for (const track of [trackChildProcesses, trackFetch, trackSockets, trackWebAssembly]) track(tracking, patches);
  return loop;
}

/** V8 compiles on threads of its own, which no async hook detects. */
function trackWebAssembly({ ledger }: Tracking, patches: Patches): void {
  // Node has no WebAssembly with `--jitless`.
  for (const method of globalThis.WebAssembly ? ['compile', 'instantiate'] : []) {
    patches.wrap(WebAssembly, method, (real, _self, args: unknown[]) => {
      const work = ledger.begin({ what: 'the compiling of WebAssembly' });
      return (real(...args) as Promise<unknown>).finally(() => ledger.end(work));
    });
  }
}
