import type { Ledger, Work } from '../../driver/ledger';
import { listenToPlaywright, type PlaywrightListener } from '../../playwright/calls';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { ClockSettings } from '../../time/options';
import { keepRealTest } from '../keep-real';
import { LocalServers } from './local-servers';
import type { LoopMonitor } from './loop-monitor';
import { playwrightWork } from './playwright-calls';
import { startTrackers } from './trackers';

/** Whoever needs to act around Playwright's calls. */
export type CallHooks = Pick<PlaywrightListener, 'beforeCall' | 'onCall'>;

const CONNECTIONS_PER_HOST = 6;

/** A browser keeps a request back behind one for the same URL, and when all its connections to the host are busy. */
function isQueuedInBrowser({ request, realStart }: Work, answered: readonly Work[]): boolean {
  if (!request?.inPage || native.now() - realStart < LIMITS.arrivalMs) return false;
  const ahead = answered.filter(
    (other) => other.request!.inPage && other.request!.address?.port === request.address?.port,
  );
  return (
    ahead.length >= CONNECTIONS_PER_HOST || ahead.some((other) => other.request!.inPage!.url === request.inPage!.url)
  );
}

/** Runs all the trackers, which keep the ledger of Node's real work. */
export class RealWork {
  readonly loop: LoopMonitor;
  readonly servers: LocalServers;
  callHooks: CallHooks | undefined;
  private readonly routed = new WeakSet<object>();
  private readonly stops: (() => void)[];

  constructor(
    readonly ledger: Ledger,
    playwright: object,
    { ioGrace, keepReal, toFake }: ClockSettings,
    now: () => number,
  ) {
    // First, because it is the one that can fail.
    const stopListening = listenToPlaywright(playwright, {
      beforeCall: (call) => this.callHooks?.beforeCall(call),
      onCall: (call) => {
        const work = ledger.begin(playwrightWork(call, this.servers, ioGrace));
        const onEnd = this.callHooks?.onCall(call);
        return () => {
          ledger.end(work);
          onEnd?.();
        };
      },
      onRoute: (request, handling) => {
        if (handling) this.routed.add(request);
        else this.routed.delete(request);
        ledger.resume(({ inPage }) => inPage?.identity === request);
      },
    });
    const servers = (this.servers = new LocalServers(ledger));
    const tracking = { ledger, servers, now, ioGrace: () => ioGrace, keepsReal: keepRealTest(keepReal) };
    const trackers = startTrackers(tracking, toFake.includes('timers'));
    this.loop = trackers.loop;
    ledger.addParker((requests) =>
      requests.filter(({ request }) => request!.inPage && this.routed.has(request!.inPage.identity)),
    );
    ledger.addParker((requests) => {
      const answered = [...this.servers.beingAnswered(requests)];
      return [...answered, ...requests.filter((work) => isQueuedInBrowser(work, answered))];
    });
    this.stops = [stopListening, () => trackers.stop(), servers.stop];
  }

  stop(): void {
    for (const stop of this.stops) stop();
  }
}
