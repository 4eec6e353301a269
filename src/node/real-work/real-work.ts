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
import { trackPlaywrightCalls } from './playwright-calls';
import { Servers } from './servers';
import { startTrackers } from './trackers';
import type { Tracking } from './tracking';

export type CallHooks = Partial<Pick<PlaywrightListener, 'beforeCall' | 'onCall' | 'onDialog'>>;

const CONNECTIONS_PER_HOST = 6;

/** A browser queues a request behind another for the same URL, and when all its connections to the host are busy. */
function isQueuedInBrowser(entry: Entry, answered: readonly Entry[]): boolean {
  const { address, inPage } = entry.facts.request!;
  if (!inPage || ageOf(entry) < LIMITS.arrivalMs) return false;
  const ahead = answered
    .map(({ facts }) => facts.request!)
    .filter((other) => other.inPage && other.address?.port === address?.port);
  return ahead.length >= CONNECTIONS_PER_HOST || ahead.some((other) => other.inPage!.url === inPage.url);
}

/** Runs all the trackers, which enter Node's real work in the ledger. */
export class RealWork {
  readonly loop: LoopMonitor;
  readonly servers = new Servers();
  readonly local: LocalServers;
  readonly programs = new Programs();
  /** Each Playwright call awaits the `beforeCall` of these hooks in order. */
  readonly callHooks: CallHooks[] = [];
  /** For each request that was passed to a route handler, whether the handler is still running. */
  private readonly routed = new WeakMap<object, boolean>();
  private readonly patches = new Patches();

  constructor(
    readonly ledger: Ledger,
    playwright: object,
    { ioGrace, keepReal, toFake, server, stack }: ClockSettings,
    now: () => number,
    recheck: () => void,
  ) {
    const tracking: Tracking = {
      ledger,
      now,
      recheck,
      programs: this.programs,
      // A server on the clock must receive a request before a later advance, or it would set its timers too late.
      requestsHoldAdvancesMs: server || stack ? ioGrace : 0,
      ioGrace: () => ioGrace,
      keepsReal: keepRealTest(keepReal),
      leadsToClock: (client, path) => (path ? this.local.listensAt(path) : this.servers.isPeerOf(client)),
      onServerSocket: (socket) => this.local.addSocket(socket),
    };
    const beginCall = trackPlaywrightCalls(tracking, this.servers);
    // These two steps can throw, so they come before any patch that would need undoing.
    checkPrivateNames();
    const stopListening = listenToPlaywright(playwright, {
      beforeCall: (call) =>
        this.callHooks.reduce<Promise<void> | undefined>(
          (earlier, hooks) => (earlier ? earlier.then(() => hooks.beforeCall?.(call)) : hooks.beforeCall?.(call)),
          undefined,
        ),
      onCall: (call) => {
        const ends = [beginCall(call), ...this.callHooks.map((hooks) => hooks.onCall?.(call))];
        return () => ends.forEach((end) => end?.());
      },
      onDialog: (dialog, isOpen) => this.callHooks.forEach((hooks) => hooks.onDialog?.(dialog, isOpen)),
      onRoute: (request, handling) => {
        this.routed.set(request, handling);
        ledger.resume(({ inPage }) => inPage?.identity === request);
      },
    });
    this.local = new LocalServers(ledger, this.servers.portsServed, this.patches);
    this.servers.processes.push(this.local);
    const watchesRealTimers = toFake.includes('timers');
    this.loop = startTrackers(tracking, this.patches, { watchesRealTimers, hasDriver: true });
    ledger.waitingRequestFinders.push((requests) =>
      requests.filter(({ facts: { request } }) => request!.inPage && this.routed.get(request!.inPage.identity)),
    );
    ledger.waitingRequestFinders.push((requests) => {
      const answered = [...this.servers.beingAnswered(requests)];
      return [...answered, ...requests.filter((work) => isQueuedInBrowser(work, answered))];
    });
    this.patches.onUndo(stopListening);
  }

  /** Whether a `host:port` is served by this process, by a server on the clock, or by a program under `exec`. */
  isOnClock(peer: string): boolean {
    return this.servers.portsServed.has(Number(peer.split(':').at(-1))) || this.programs.has(peer);
  }

  get hasCalls(): boolean {
    return [...this.ledger.open].some(({ facts }) => facts.seesEachTimer);
  }

  wasRouted(request: object): boolean {
    return this.routed.has(request);
  }

  stop(): void {
    this.patches.undo();
  }
}
