import type { Ledger, Work } from '../../driver/ledger';
import { listenToPlaywright, type PlaywrightCall } from '../../playwright/internals';
import { native } from '../../time/natives';
import { trackChildProcesses } from './child-processes';
import { trackHttpClients } from './http-clients';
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
const CONNECTIONS_PER_HOST = 6;
/** A request that has not reached a loopback server in this long is not on its way. */
const ARRIVAL_MS = 300;

/** A browser keeps a request back behind one for the same URL, and when all its connections to the host are busy. */
function isQueuedInBrowser({ request, realStart }: Work, answered: readonly Work[]): boolean {
  if (!request?.inPage || native.now() - realStart < ARRIVAL_MS) return false;
  const ahead = answered.filter(
    (other) => other.request!.inPage && other.request!.address?.port === request.address?.port,
  );
  return (
    ahead.length >= CONNECTIONS_PER_HOST || ahead.some((other) => other.request!.inPage!.url === request.inPage!.url)
  );
}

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
        ledger.resume(({ inPage }) => inPage?.identity === request);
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
    const queued = requests.filter((work) => isQueuedInBrowser(work, [...answered]));
    const parked = new Set([...routed, ...answered, ...queued]);
    const now = native.now();
    return open.filter((work) => {
      const isHolding = !parked.has(work) && !work.isIdle?.(work, parked);
      if (!isHolding) work.holdsSince = now;
      return isHolding;
    });
  }

  stop(): void {
    for (const stop of this.stops) stop();
  }
}
