import type { Ledger, Work } from '../../driver/ledger';
import { listenToPlaywright, type PlaywrightListener } from '../../playwright/calls';
import { LIMITS } from '../../time/limits';
import { native } from '../../time/natives';
import type { ClockSettings } from '../../time/options';
import { keepRealTest } from '../keep-real';
import { LocalServers } from './local-servers';
import type { LoopMonitor } from './loop-monitor';
import { PlaywrightCalls } from './playwright-calls';
import { Servers } from './servers';
import { startTrackers } from './trackers';
import type { Tracking } from './tracking';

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
  readonly servers = new Servers();
  callHooks: CallHooks | undefined;
  private readonly routed = new WeakSet<object>();
  private readonly stops: (() => void)[];

  constructor(
    readonly ledger: Ledger,
    playwright: object,
    { ioGrace, keepReal, toFake, server }: ClockSettings,
    now: () => number,
  ) {
    // A listed server must have got a request that was made first, or it would fall asleep too late.
    const requestsHoldAdvancesMs = server ? ioGrace : 0;
    const calls = new PlaywrightCalls(ledger, this.servers, ioGrace, requestsHoldAdvancesMs);
    // First, because it is the one that can fail.
    const stopListening = listenToPlaywright(playwright, {
      beforeCall: (call) => this.callHooks?.beforeCall(call),
      onCall: (call) => {
        const work = calls.begin(call);
        const onEnd = this.callHooks?.onCall(call);
        return () => {
          calls.end(work);
          onEnd?.();
        };
      },
      onRoute: (request, handling) => {
        if (handling) this.routed.add(request);
        else this.routed.delete(request);
        ledger.resume(({ inPage }) => inPage?.identity === request);
      },
    });
    const local = new LocalServers(ledger);
    this.servers.add(local);
    const tracking: Tracking = {
      ledger,
      now,
      requestsHoldAdvancesMs,
      ioGrace: () => ioGrace,
      keepsReal: keepRealTest(keepReal),
      leadsToClock: (client, path) => (path ? local.listensAt(path) : this.servers.isPeerOf(client)),
      onServerSocket: (socket) => local.addSocket(socket),
    };
    const trackers = startTrackers(tracking, { watchesRealTimers: toFake.includes('timers'), hasDriver: true });
    this.loop = trackers.loop;
    ledger.addParker((requests) =>
      requests.filter(({ request }) => request!.inPage && this.routed.has(request!.inPage.identity)),
    );
    ledger.addParker((requests) => {
      const answered = [...this.servers.beingAnswered(requests)];
      return [...answered, ...requests.filter((work) => isQueuedInBrowser(work, answered))];
    });
    this.stops = [stopListening, () => trackers.stop(), local.stop];
  }

  stop(): void {
    for (const stop of this.stops) stop();
  }
}
