import { AsyncLocalStorage } from 'node:async_hooks';
import { callOf, CallOrder, noticeIn, type PlaywrightCall } from '../playwright/calls';
import { intercept, type Message, type Send } from '../playwright/channel';
import { listenToPlaywrightTimers, type PlaywrightTimer } from '../playwright/timers';
import type { ModeName } from '../time/modes';
import { native } from '../time/natives';
import { EventWaits } from './event-waits';
import { FlowPolicy } from './flow/policy';
import { ReadLoops } from './flow/read-loops';
import type { CallHandler, Policy, SendCall } from './policy';
import { SkipPolicy } from './skip/policy';
import type { WaitsHost } from './wait';

/** In the other modes, Playwright's waits do not move the clock. */
const POLICIES: Partial<Record<ModeName, new (host: WaitsHost) => Policy>> = { flow: FlowPolicy, skip: SkipPolicy };

/** Intercepts Playwright's calls and timers, and passes each to the policy of the test's present mode. */
export class WaitRouter {
  /** A policy stays after the test has left its mode, since the waits that it began may still be in flight. */
  private readonly policies = new Map<ModeName, Policy>();
  private current: Policy | undefined;
  /** Playwright's server sets a call's timers in the async context in which the call was sent. */
  private readonly calls = new AsyncLocalStorage<{ policy: Policy; onTimer(timer: PlaywrightTimer): void }>();
  private readonly order = new CallOrder();
  private readonly events = new EventWaits();
  private stops: (() => void)[] | undefined;

  constructor(private readonly host: WaitsHost) {
    host.time.work.callHooks.push(new ReadLoops(host.time));
  }

  /** Undefined while Playwright's waits do not move the clock. */
  get policy(): Policy | undefined {
    return this.host.time.ended ? undefined : this.current;
  }

  /** Call this at the start of the test, and after each change of mode. */
  followMode(): void {
    const { host, policies } = this;
    const { mode } = host.time;
    const ModePolicy = POLICIES[mode];
    if (ModePolicy && !policies.has(mode)) policies.set(mode, new ModePolicy(host));
    this.current?.onLeave?.();
    this.current = policies.get(mode);
    if (!this.current) return;
    this.stops ??= [
      intercept(host.playwright, (message, send) => this.onMessage(message, send)),
      listenToPlaywrightTimers(() => !!this.policy, this.onTimer.bind(this)),
    ];
  }

  stop(): void {
    for (const stop of this.stops ?? []) stop();
    for (const policy of this.policies.values()) policy.stop();
    this.calls.disable();
  }

  private onMessage(message: Message, send: Send): Promise<unknown> {
    const [{ policy }, call, notice] = [this, callOf(message), noticeIn(message)];
    if (notice?.phase === 'before' && policy) this.events.begin(notice, call, policy);
    else if (notice) this.events.update(notice);
    if (notice || !policy) return send(message);
    const sendCall: SendCall = (sent, onTimer) =>
      onTimer ? this.calls.run({ policy, onTimer }, send, sent) : send(sent);
    const handler = policy.handlerFor(message, sendCall);
    return handler ? this.handle(call, handler) : send(message);
  }

  private async handle({ keepsOrder, nature }: PlaywrightCall, handler: CallHandler): Promise<unknown> {
    const [prepare, send] = [() => handler.prepare(), () => handler.send()];
    try {
      return await (keepsOrder ? this.order.send(prepare, send) : (prepare()?.then(send) ?? send()));
    } finally {
      if (nature === 'action' || nature === 'navigation') this.events.lastActionEndedAt = native.now();
    }
  }

  private onTimer(timer: PlaywrightTimer): void {
    const [policy, call] = [this.policy!, this.calls.getStore()];
    if (timer.purpose === 'poll timeout') policy.polls.onTry(timer);
    else if (timer.purpose === 'poll pause') policy.polls.onPause(timer);
    else if (timer.purpose === 'step timeout') policy.createWait(timer.delay).limitStep(timer);
    else if (timer.purpose === 'event timeout') this.events.onTimeout(timer, policy);
    else if (timer.purpose === 'network idle') policy.networkIdle.add(timer);
    // A call that was sent in another mode keeps its real timers.
    else if (call?.policy === policy) call.onTimer(timer);
  }
}
