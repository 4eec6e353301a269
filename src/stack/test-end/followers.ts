import type { BrowserContext, Route } from '@playwright/test';
import { VirtualTime } from '../../clock/virtual-time';
import { Patches } from '../../node/globals/patches';
import { gateOutside, type Outside, passesGates, withoutGates } from '../../node/outside/gate';
import { noteConnections } from '../../node/outside/peers';
import { NetworkGate } from '../../page/network-gate';
import { quietly } from '../../playwright/channel';
import { jumpKeyOf } from '../../server/protocol';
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
  private readonly stops: (() => unknown)[];

  constructor(private readonly time: VirtualTime) {
    const { followers, now, realStart } = time.settings;
    const isRealDate = !!time.driver.running && now === realStart;
    this.states = followers.map((follower) => ({
      follower,
      told: isRealDate ? this.jump : undefined,
      telling: undefined,
    }));
    const patches = new Patches();
    noteConnections(patches);
    this.stops = [gateOutside(() => this), () => patches.undo()];
  }

  private get jump(): string {
    const { driver, epochOffset, fixedDate, mode } = this.time;
    // In real mode the clock moves in small steps, which are no jumps.
    const now = mode === 'real' ? driver.advancedByMethodsMs : driver.now;
    return jumpKeyOf({ now, epochOffset, fixedDate, pace: driver.lead.pace });
  }

  has(peer: Peer): boolean {
    return !!this.stateAt(peer);
  }

  mustWait(peer?: Peer): boolean {
    const state = peer && !this.time.ended && !passesGates() && this.stateAt(peer);
    // A pooled connection may be written to for `setTime` in another async context.
    return !!state && (state.telling ? peer.includes('://') : state.told !== this.jump);
  }

  async catchUp(peer: Peer): Promise<void> {
    const state = this.stateAt(peer);
    if (!state || (!state.telling && state.told === this.jump)) return;
    await (state.telling ??= this.time.driver.hold(`the setTime() of the follower at ${state.follower.address}`, () =>
      this.tell(state),
    ));
  }

  catchUpNow(): void {}

  /** Keeps back what the pages of a context say to a follower. */
  async watch(context: BrowserContext): Promise<void> {
    const keeper = (url: string): Promise<void> | undefined => (this.mustWait(url) ? this.catchUp(url) : undefined);
    const gate = await NetworkGate.of(context);
    if (gate) {
      this.stops.push(() => gate.setKeeper(this, undefined));
      return await gate.setKeeper(this, keeper);
    }
    const matches = ({ href }: URL): boolean => this.has(href);
    const pass = (route: Route): Promise<void> =>
      this.catchUp(route.request().url())
        .then(() => route.fallback())
        .catch(() => {});
    this.stops.push(() => quietly(context, () => context.unroute(matches, pass)).catch(() => {}));
    await quietly(context, () => context.route(matches, pass));
  }

  /** A page's message on an open socket cannot be kept back, so its follower is told of each jump. */
  tellConnected(urls: readonly string[]): void {
    for (const url of urls) if (this.mustWait(url)) void this.catchUp(url);
  }

  stop(): void {
    for (const stop of this.stops.splice(0)) void stop();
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
    state.told = this.jump;
    const setTime = (): unknown => withoutGates(() => follower.setTime(new native.Date(this.time.epoch())));
    await this.call(follower, 'setTime', setTime).catch(throwUncaught);
    state.telling = undefined;
  }

  private async call({ address }: Follower, name: string, method: () => unknown): Promise<void> {
    const what = `The ${name}() of the follower at ${address}`;
    const ended = Promise.resolve()
      .then(method)
      .then(
        () => true,
        (cause: unknown) => {
          throw new Error(`${what} threw ${show(cause)}`, { cause });
        },
      );
    const limitMs = LIMITS.gracesPerChain * this.time.settings.ioGrace;
    if (await orGiveUp(ended, limitMs)) return;
    throw new Error(
      `${what} has not ended after ${formatDuration(limitMs)} of real time. It must not wait for a timer on the clock. If it is just slow, raise fakeClock.ioGrace.`,
    );
  }
}
