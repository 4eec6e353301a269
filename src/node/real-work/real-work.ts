import { ageOf, type Entry, type Ledger } from '../../driver/ledger';
import { listenToPlaywright, type PlaywrightListener } from '../../playwright/calls';
import { checkPrivateNames } from '../../playwright/private-api';
import { LIMITS } from '../../time/limits';
import type { ClockSettings } from '../../time/options';
import { Patches } from '../globals/patches';
import { keepRealTest } from '../keep-real';
import { Programs } from '../programs';
import { LocalServers } from './local-servers';
import type { LoopMonitor } from './loop-monitor';
import { PlaywrightCalls } from './playwright-calls';
import { Servers } from './servers';
import { startTrackers } from './trackers';
import type { Tracking } from './tracking';

/** Whoever needs to act around Playwright's calls. */
export type CallHooks = Partial<Pick<PlaywrightListener, 'beforeCall' | 'onCall' | 'onDialog'>>;

const CONNECTIONS_PER_HOST = 6;

/** A browser keeps a request back behind one for the same URL, and when all its connections to the host are busy. */
function isQueuedInBrowser(entry: Entry, answered: readonly Entry[]): boolean {
  const { address, inPage } = entry.facts.request!;
  if (!inPage || ageOf(entry) < LIMITS.arrivalMs) return false;
  const ahead = answered
    .map(({ facts }) => facts.request!)
    .filter((other) => other.inPage && other.address?.port === address?.port);
  return ahead.length >= CONNECTIONS_PER_HOST || ahead.some((other) => other.inPage!.url === inPage.url);
}

/** Runs all the trackers, which keep the ledger of Node's real work. */
export class RealWork {
  readonly loop: LoopMonitor;
  readonly servers = new Servers();
  readonly local: LocalServers;
  readonly programs = new Programs();
  /** A call waits for each in turn. */
  readonly callHooks: CallHooks[] = [];
  /** For each request that has gone to a route handler, whether that still has it. */
  private readonly routed = new WeakMap<object, boolean>();
  private readonly patches = new Patches();

  constructor(
    readonly ledger: Ledger,
    playwright: object,
    { ioGrace, keepReal, toFake, server, stack }: ClockSettings,
    now: () => number,
    recheck: () => void,
  ) {
    // A listed server must have got a request that was made first, or it would fall asleep too late.
    const requestsHoldAdvancesMs = server || stack ? ioGrace : 0;
    const calls = new PlaywrightCalls(ledger, this.servers, ioGrace, requestsHoldAdvancesMs);
    // First, because these are the ones that can fail.
    checkPrivateNames();
    const stopListening = listenToPlaywright(playwright, {
      beforeCall: (call) =>
        this.callHooks.reduce<Promise<void> | undefined>(
          (earlier, hooks) => (earlier ? earlier.then(() => hooks.beforeCall?.(call)) : hooks.beforeCall?.(call)),
          undefined,
        ),
      onCall: (call) => {
        const work = calls.begin(call);
        const ends = this.callHooks.map((hooks) => hooks.onCall?.(call));
        return () => {
          calls.end(work);
          for (const end of ends) end?.();
        };
      },
      onDialog: (dialog, isOpen) => this.callHooks.forEach((hooks) => hooks.onDialog?.(dialog, isOpen)),
      onRoute: (request, handling) => {
        this.routed.set(request, handling);
        ledger.resume(({ inPage }) => inPage?.identity === request);
      },
    });
    const local = (this.local = new LocalServers(ledger, this.servers.portsServed, this.patches));
    this.servers.add(local);
    const tracking: Tracking = {
      ledger,
      now,
      recheck,
      programs: this.programs,
      requestsHoldAdvancesMs,
      ioGrace: () => ioGrace,
      keepsReal: keepRealTest(keepReal),
      leadsToClock: (client, path) => (path ? local.listensAt(path) : this.servers.isPeerOf(client)),
      onServerSocket: (socket) => local.addSocket(socket),
    };
    const { loop, stop } = startTrackers(tracking, { watchesRealTimers: toFake.includes('timers'), hasDriver: true });
    this.loop = loop;
    ledger.addParker((requests) =>
      requests.filter(({ facts: { request } }) => request!.inPage && this.routed.get(request!.inPage.identity)),
    );
    ledger.addParker((requests) => {
      const answered = [...this.servers.beingAnswered(requests)];
      return [...answered, ...requests.filter((work) => isQueuedInBrowser(work, answered))];
    });
    this.patches.onUndo(stop);
    this.patches.onUndo(stopListening);
  }

  /** Whether a `host:port` is served by this process, by a server on the clock, or by a program under `exec`. */
  isOnClock(peer: string): boolean {
    return this.servers.portsServed.has(Number(peer.split(':').at(-1))) || this.programs.has(peer);
  }

  /** Whether a Playwright call is in flight. */
  get hasCalls(): boolean {
    return [...this.ledger.open].some(({ facts }) => facts.seesEachTimer);
  }

  /** Whether a route handler has, or has had, this request of a page. */
  wasRouted(request: object): boolean {
    return this.routed.has(request);
  }

  stop(): void {
    this.patches.undo();
  }
}
