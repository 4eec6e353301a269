import { listenToPlaywright, type PlaywrightCall } from '../playwright-internals';
import { trackChildProcesses } from './child-processes';
import { trackHttpClients } from './http-clients';
import type { Ledger, Work } from './ledger';
import { LocalServers } from './local-servers';
import { LoopMonitor } from './loop-monitor';
import { NativeOperations } from './native-operations';
import { playwrightWork } from './playwright-calls';

/** Whoever needs to act around Playwright's calls. */
export interface CallHooks {
  beforeCall(call: PlaywrightCall): Promise<void> | undefined;
  afterCall(call: PlaywrightCall): void;
}

const NONE: readonly Work[] = [];

/** Runs all the trackers, and says which work holds time. */
export class RealWork {
  readonly loop: LoopMonitor;
  readonly servers: LocalServers;
  callHooks: CallHooks | undefined;
  private readonly routed = new WeakSet<object>();
  private readonly stops: (() => void)[];

  constructor(
    readonly ledger: Ledger,
    playwright: object,
    ioGrace: number,
  ) {
    // First, because it is the one that can fail.
    const stopListening = listenToPlaywright(playwright, {
      beforeCall: (call) => this.callHooks?.beforeCall(call),
      onCall: (call) => {
        const work = ledger.begin(playwrightWork(call, this.servers, ioGrace));
        return () => {
          ledger.end(work);
          this.callHooks?.afterCall(call);
        };
      },
      onRoute: (request, handling) => {
        if (handling) this.routed.add(request);
        else this.routed.delete(request);
      },
    });
    const operations = new NativeOperations(ledger);
    this.loop = new LoopMonitor(operations);
    this.servers = new LocalServers(ledger);
    this.stops = [
      stopListening,
      () => operations.stop(),
      () => this.loop.stop(),
      this.servers.stop,
      trackChildProcesses(ledger),
      ...trackHttpClients(ledger),
    ];
  }

  /** The work in flight that is not waiting for this process. */
  holding(): readonly Work[] {
    if (this.ledger.open.size === 0) return NONE;
    const open = [...this.ledger.open];
    const requests = open.filter(({ request }) => request);
    const routed = requests.filter(({ request }) => request!.inPage && this.routed.has(request!.inPage.identity));
    const answered = this.servers.beingAnswered(requests.filter((work) => !routed.includes(work)));
    const parked = new Set([...routed, ...answered]);
    return open.filter((work) => !parked.has(work) && !work.isIdle?.(work, parked));
  }

  stop(): void {
    for (const stop of this.stops) stop();
  }
}
