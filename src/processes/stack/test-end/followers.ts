import type { BrowserContext, Route } from '@playwright/test';
import type { VirtualTime } from '../../../clock/virtual-time';
import { Patches } from '../../../node/globals/patches';
import { installGates, type ExternalGate, passesGates, withoutGates } from '../../../node/external/gate';
import { noteConnections } from '../../../node/external/peers';
import { NetworkGate } from '../../../page/network-gate';
import { quietly } from '../../../playwright/channel';
import { jumpIdOf, viewOf } from '../../server/test-end/current-view';
import { formatDuration } from '../../../time/duration';
import { LIMITS } from '../../../time/limits';
import { native, orGiveUp, throwUncaught } from '../../../time/natives';
import type { Follower } from '../../../time/options';
import { isAmong, type Peer } from '../../../time/places';
import { show } from '../../../time/show';

interface FollowerState {
  readonly follower: Follower;
  /** The last jump of which the follower was notified. */
  notifiedOf: string | undefined;
  notifying?: Promise<void> | undefined;
}

/** Sends each follower the date before anything else contacts it. */
export class Followers implements ExternalGate {
  private readonly states: FollowerState[];
  private readonly patches = new Patches();

  constructor(private readonly time: VirtualTime) {
    const notifiedOf = viewOf(time).startsAtRealDate ? jumpIdOf(time) : undefined;
    this.states = time.settings.followers.map((follower) => ({ follower, notifiedOf }));
    noteConnections(this.patches);
    installGates(this.patches, () => this);
  }

  has(peer: Peer): boolean {
    return !!this.stateAt(peer);
  }

  mustWait(peer?: Peer): boolean {
    const state = peer && !this.time.ended && !passesGates() && this.stateAt(peer);
    // During `setTime`, delay only HTTP requests: its own write to a pooled socket may have another async context.
    return !!state && (state.notifying ? peer.includes('://') : state.notifiedOf !== jumpIdOf(this.time));
  }

  async catchUp(peer: Peer): Promise<void> {
    const state = this.stateAt(peer);
    if (!state || (!state.notifying && state.notifiedOf === jumpIdOf(this.time))) return;
    const reason = `the setTime() of the follower at ${state.follower.address}`;
    await (state.notifying ??= this.time.driver.hold(reason, () => this.notify(state)));
  }

  catchUpNow(): void {}

  /** Delays the requests from a context's pages to a follower, until the follower has the date. */
  async watch(context: BrowserContext): Promise<void> {
    const delay = (url: string): Promise<void> | undefined => (this.mustWait(url) ? this.catchUp(url) : undefined);
    const gate = await NetworkGate.of(context);
    if (gate) {
      this.patches.onUndo(() => gate.setDelay(this, undefined));
      return await gate.setDelay(this, delay);
    }
    const matches = ({ href }: URL): boolean => this.has(href);
    const pass = (route: Route): Promise<void> =>
      this.catchUp(route.request().url())
        .then(() => route.fallback())
        .catch(() => {});
    this.patches.onUndo(() => quietly(context, () => context.unroute(matches, pass)).catch(() => {}));
    await quietly(context, () => context.route(matches, pass));
  }

  /** A page's message on an open socket cannot be delayed, so the follower at its end is notified of each jump. */
  sendToConnected(urls: readonly string[]): void {
    for (const url of urls) if (this.mustWait(url)) void this.catchUp(url);
  }

  stop(): void {
    this.patches.undo();
  }

  /** Returns the errors. */
  async reset(): Promise<unknown[]> {
    const results = await Promise.allSettled(
      this.states.map(({ follower }) => this.call(follower, 'reset', () => follower.reset?.())),
    );
    return results.flatMap((result) => (result.status === 'rejected' ? [result.reason as unknown] : []));
  }

  private stateAt(peer: Peer): FollowerState | undefined {
    return this.states.find(({ follower }) => isAmong([follower.address], peer));
  }

  private async notify(state: FollowerState): Promise<void> {
    const { follower } = state;
    state.notifiedOf = jumpIdOf(this.time);
    const setTime = (): unknown => withoutGates(() => follower.setTime(new native.Date(this.time.epoch())));
    await this.call(follower, 'setTime', setTime).catch(throwUncaught);
    state.notifying = undefined;
  }

  private async call({ address }: Follower, name: string, method: () => unknown): Promise<void> {
    const what = `The ${name}() of the follower at ${address}`;
    const limitMs = LIMITS.gracesPerChain * this.time.settings.ioGrace;
    const called = Promise.allSettled([Promise.resolve().then(method)]);
    const [result] = (await orGiveUp(called, limitMs)) ?? [];
    if (result?.status === 'rejected')
      throw new Error(`${what} threw ${show(result.reason)}`, { cause: result.reason });
    if (result) return;
    throw new Error(
      `${what} has not ended after ${formatDuration(limitMs)} of real time. It must not wait for a timer on the clock. If it is just slow, raise fakeClock.ioGrace.`,
    );
  }
}
