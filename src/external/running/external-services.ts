import type { BrowserContext } from '@playwright/test';
import type { VirtualTime } from '../../clock/virtual-time';
import { inheritSurvivors } from '../../node/leftover-timers';
import { isOnStandby, takeOffStandby } from '../../page/running/standby';
import { listenToNewContexts } from '../../playwright/contexts';
import { CallGate } from './call-gate';
import { CatchUpGate, type ExternalHost } from './catch-up-gate';
import { knownContexts, rememberContext } from './hooks';
import type { Share } from './lead-account';
import { summarize, type Summary } from './summary';
import { watchUnknownActivity } from './unknown-activity';

/** For each context that has outlived a test, the lead that the test ended with. */
const leftLeads = new WeakMap<BrowserContext, readonly Share[]>();

/** Keeps one test's jumps hidden from external services, from the time that the test first enters skip mode. */
export class ExternalServices {
  readonly gate: CatchUpGate;
  readonly calls: CallGate;
  /** The lead when it was dropped, less the lead that an earlier test had left. */
  private skippedMs = 0;

  constructor(time: VirtualTime, host: ExternalHost) {
    this.gate = new CatchUpGate(time, host);
    this.calls = new CallGate(this.gate);
    time.driver.join({ running: watchUnknownActivity(this.gate, this.calls) });
    inheritSurvivors(time);
    const stopListening = listenToNewContexts(host.playwright, async (context, isReused) => {
      if (isReused) void takeOffStandby(context)?.end();
      rememberContext(context);
      if (this.gate.isOn) await host.adopt(context);
    });
    this.gate.patches.onUndo(stopListening);
  }

  /** A page that an earlier test has left open is ahead by that test's lead, so this test starts with the same lead. */
  inheritLead(): void {
    const { time, host } = this.gate;
    const contexts = knownContexts(host.playwright);
    const shared = contexts.filter((context) => isOnStandby(context) && context.pages().length > 0);
    const shares = shared.map((context) => leftLeads.get(context)).find((each) => each?.length);
    for (const context of contexts) leftLeads.delete(context);
    if (!shares || !time.settings.page || time.settings.now !== time.settings.realStart) return;
    const ms = this.gate.account.inherit(shares);
    time.epochOffset += ms;
    time.driver.lead.inherit(ms);
    this.skippedMs -= ms;
  }

  /** Puts the contexts that hooks and earlier tests have left open on the clock. */
  async adoptOpenContexts(): Promise<void> {
    const { host } = this.gate;
    await Promise.all(knownContexts(host.playwright).map(async (context) => await host.adopt(context)));
  }

  /** The test's result is decided, so real time need not catch up any more. The lead counts as time saved. */
  keepSavedTime(): void {
    this.skippedMs += this.gate.time.driver.lead.ms;
    this.gate.dropLead();
  }

  end(): Summary {
    const shares = this.gate.account.payableShares();
    for (const { context } of this.gate.host.pages()?.contexts.all() ?? []) leftLeads.set(context, shares);
    this.keepSavedTime();
    const summary = summarize(this.gate.time, this.skippedMs);
    this.gate.patches.undo();
    return summary;
  }
}
