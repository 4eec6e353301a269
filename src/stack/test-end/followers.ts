import type { BrowserContext, Route } from '@playwright/test';
import { VirtualTime } from '../../clock/virtual-time';
import { Patches } from '../../node/globals/patches';
import { gateOutside, type Outside, passesGates, withoutGates } from '../../node/outside/gate';
import { noteConnections } from '../../node/outside/peers';
import { NetworkGate } from '../../page/network-gate';
import { quietly } from '../../playwright/channel';
import { jumpIdOf, viewOf } from '../../server/test-end/current-view';
import { formatDuration } from '../../time/duration';
import { LIMITS } from '../../time/limits';
import { native, orGiveUp, throwUncaught } from '../../time/natives';
import type { Follower } from '../../time/options';
import { isAmong, type Peer } from '../../time/places';
import { show } from '../../time/show';

interface State {
  readonly follower: Follower;
  /** The jump that it has been told of. */
  told: string | undefined;
  telling: Promise<void> | undefined;
}

/** Tells each follower the date before it is spoken to. */
export class Followers implements Outside {
  private readonly states: State[];
  private readonly patches = new Patches();

  constructor(private readonly time: VirtualTime) {
    const told = viewOf(time).startsAtRealDate ? jumpIdOf(time) : undefined;
    this.states = time.settings.followers.map((follower) => ({ follower, told, telling: undefined }));
    noteConnections(this.patches);
    this.patches.onUndo(gateOutside(() => this));
  }

  has(peer: Peer): boolean {
    return !!this.stateAt(peer);
  }

  mustWait(peer?: Peer): boolean {
    const state = peer && !this.time.ended && !passesGates() && this.stateAt(peer);
    // A pooled connection may be written to for `setTime` in another async context.
    return !!state && (state.telling ? peer.includes('://') : state.told !== jumpIdOf(this.time));
  }

  async catchUp(peer: Peer): Promise<void> {
    const state = this.stateAt(peer);
    if (!state || (!state.telling && state.told === jumpIdOf(this.time))) return;
    const reason = `the setTime() of the follower at ${state.follower.address}`;
    await (state.telling ??= this.time.driver.hold(reason, () => this.tell(state)));
  }

  catchUpNow(): void {}

  /** Keeps back what the pages of a context say to a follower. */
  async watch(context: BrowserContext): Promise<void> {
    const keeper = (url: string): Promise<void> | undefined => (this.mustWait(url) ? this.catchUp(url) : undefined);
    const gate = await NetworkGate.of(context);
    if (gate) {
      this.patches.onUndo(() => gate.setKeeper(this, undefined));
      return await gate.setKeeper(this, keeper);
    }
    const matches = ({ href }: URL): boolean => this.has(href);
    const pass = (route: Route): Promise<void> =>
      this.catchUp(route.request().url())
        .then(() => route.fallback())
        .catch(() => {});
    this.patches.onUndo(() => quietly(context, () => context.unroute(matches, pass)).catch(() => {}));
    await quietly(context, () => context.route(matches, pass));
  }

  /** A page's message on an open socket cannot be kept back, so its follower is told of each jump. */
  tellConnected(urls: readonly string[]): void {
    for (const url of urls) if (this.mustWait(url)) void this.catchUp(url);
  }

  stop(): void {
    this.patches.undo();
  }

  /** Gives what went wrong. */
  async reset(): Promise<unknown[]> {
    const results = await Promise.allSettled(
      this.states.map(({ follower }) => this.call(follower, 'reset', () => follower.reset?.())),
    );
    return results.flatMap((result) => (result.status === 'rejected' ? [result.reason as unknown] : []));
  }

  private stateAt(peer: Peer): State | undefined {
    return this.states.find(({ follower }) => isAmong([follower.address], peer));
  }

  private async tell(state: State): Promise<void> {
    const { follower } = state;
    state.told = jumpIdOf(this.time);
    const setTime = (): unknown => withoutGates(() => follower.setTime(new native.Date(this.time.epoch())));
    await this.call(follower, 'setTime', setTime).catch(throwUncaught);
    state.telling = undefined;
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
