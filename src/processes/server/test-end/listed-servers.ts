import type { BrowserContext, Response } from '@playwright/test';
import type { VirtualTime } from '../../../clock/virtual-time';
import { Patches } from '../../../node/globals/patches';
import { listenTo } from '../../../page/requests';
import { quietly } from '../../../playwright/channel';
import { RequestMarks } from '../../../playwright/request-marks';
import { LIMITS } from '../../../time/limits';
import { orGiveUp } from '../../../time/natives';
import { serverUrl } from '../../../time/options';
import { findListed, type Peer, portOf } from '../../../time/places';
import { answerProbe, isProbe, listenToRequests } from '../incoming';
import { MARK_HEADER, newMark, removeMark, withMark } from '../mark';
import { markOutgoing } from '../outgoing';
import { Channel, setupOf } from './channel';
import { missingPreload, probe } from './probe';
import type { ServerHost } from './server-participant';

/** Marks one test's requests, checks that the listed servers can follow its clock, and lets them join. */
export class ListedServers {
  private hasLostTimers = false;
  private readonly mark = newMark();
  private readonly marks: RequestMarks;
  private readonly urls: string[] = [];
  /** A server that was not running is probed again when the next request goes to it. */
  private readonly probes = new Map<string, Promise<void>>();
  private readonly unanswered = new Set<string>();
  /** Each server that was seen running must prove, by joining from its port, that it has the preload. */
  private readonly seenRunning = new Set<string>();
  private readonly joinedPorts = new Set<number>();
  private readonly faults = new Map<string, Error>();
  private readonly ending = new AbortController();
  private readonly patches = new Patches();
  private readonly channel = new Channel(this.mark);

  constructor(
    private readonly time: VirtualTime,
    playwright: object,
    private readonly test: Pick<ServerHost, 'catchUp'> & { timeout(): number },
  ) {
    // A server in the test's own process is on the clock already.
    listenToRequests(this.patches, (arrival) => {
      if (arrival.mark !== this.mark) return arrival.deliver();
      if (isProbe(arrival)) return answerProbe(arrival, true);
      removeMark(arrival.request);
      this.joinedPorts.add(arrival.request.socket.localPort ?? 0);
      arrival.deliver();
    });
    this.marks = new RequestMarks(playwright, {
      userAgent: (own) => withMark(own, this.mark),
      headerFor: async (url) => {
        // A relative URL is resolved against a `baseURL`, which may be any of the listed servers.
        const listed = URL.canParse(url) ? [findListed(this.urls, url) ?? []].flat() : this.urls;
        await this.check(listed);
        return listed.length > 0 ? { name: MARK_HEADER, value: this.mark } : undefined;
      },
    });
    markOutgoing(this.patches, (origin) => (this.noteRequest(origin) ? this.mark : undefined));
  }

  /** Throws if a listed server is running but cannot follow the clock. */
  async open(baseURL: string | undefined): Promise<void> {
    const { server } = this.time.settings;
    if (server === true && baseURL === undefined)
      throw new TypeError('fakeClock.server is true, but there is no baseURL. Set one, or give a list of URLs.');
    this.urls.push(...(typeof server === 'object' ? server : [serverUrl(baseURL, 'With fakeClock.server, baseURL')]));
    await this.channel.open(this.time, {
      setup: setupOf(this.time, this.urls, this.test.timeout()),
      ports: new Set(this.urls.map((url) => portOf(new URL(url)))),
      onRequest: (port) => this.joinedPorts.add(port),
      catchUp: (peer) => this.test.catchUp(peer),
      onGone: (hadTimers) => this.onGone(hadTimers),
    });
    await this.check(this.urls);
    const [fault] = this.faults.values();
    this.faults.clear();
    if (fault) throw fault;
  }

  /** Call this for each context that is on the clock. */
  async watch(context: BrowserContext): Promise<void> {
    const onRequest = (request: { url(): string }): boolean => this.noteRequest(request.url());
    // A server may answer the page, and exit before the probe reaches it. A mocked response has no server address.
    const onResponse = (response: Response): void => {
      const url = findListed(this.urls, response.url());
      if (!url || this.hasJoined(url)) return;
      const asked = quietly(context, () => response.serverAddr());
      asked.then((address) => address?.port && this.seenRunning.add(url)).catch(() => {});
    };
    this.patches.onUndo(listenTo(context, { request: onRequest, response: onResponse }));
    await this.marks.markOlder(context);
  }

  isListed(peer: Peer): boolean {
    return !!findListed(this.urls, peer);
  }

  /** Lines to add to a failed test's message. */
  notes(): string[] {
    if (!this.hasLostTimers) return [];
    return ['', 'A listed server ended during the test, so its pending timers never fired.'];
  }

  /** Returns the servers to real time. Returns an error for each server that could not follow the clock. */
  async end(): Promise<Error[]> {
    this.patches.undo();
    this.channel.dismiss();
    await this.marks.stop();
    await this.check([...this.unanswered]);
    const unproven = [...this.seenRunning].filter((url) => !this.hasJoined(url) && !this.faults.has(url));
    const silent = [...new Set([...this.unanswered, ...unproven])];
    this.ending.abort();
    this.channel.close();
    const explain = (url: string): Error => missingPreload(url, 'did not respond to the check for its preload');
    return [...this.faults.values(), ...silent.map(explain)];
  }

  /** Returns whether the request goes to a listed server. */
  private noteRequest(url: string): boolean {
    const listed = findListed(this.urls, url);
    if (listed && !this.probes.has(listed)) void this.check([listed]);
    return !!listed;
  }

  private async check(urls: readonly string[]): Promise<void> {
    for (const url of urls) if (!this.probes.has(url)) this.probes.set(url, this.ask(url));
    const waited = urls.filter((url) => this.unanswered.has(url)).map(async (url) => await this.probes.get(url));
    if (waited.length > 0) await orGiveUp(Promise.all(waited), LIMITS.stuckMs);
  }

  private async ask(url: string): Promise<void> {
    this.unanswered.add(url);
    const result = await probe(url, this.mark, this.ending.signal);
    this.unanswered.delete(url);
    if (result === 'cut off') this.seenRunning.add(url);
    if (result === 'absent' || result === 'cut off') this.probes.delete(url);
    else if (result === 'joined') this.joinedPorts.add(portOf(new URL(url)));
    else this.faults.set(url, result);
  }

  private hasJoined(url: string): boolean {
    return this.joinedPorts.has(portOf(new URL(url)));
  }

  /** Forgets the probes' results, since the server may restart without the preload. */
  private onGone(hadTimers: boolean): void {
    this.hasLostTimers ||= hadTimers;
    for (const url of this.urls) if (!this.unanswered.has(url)) this.probes.delete(url);
  }
}
