import type { Frame, Locator } from '@playwright/test';
import type { LocatorQuery } from './in-page/protocol';
import { frameOfLocator } from '../playwright/channel';
import { isOfOneDocument, selectorOf } from '../playwright/selector-engines';
import type { Session } from '../session';
import { LIMITS } from '../time/limits';
import { oneLine } from '../time/show';
import type { Observer } from '../time/time';
import type { LogSource } from '../timeline/entry-log';
import { type LocatorListener, LocatorState } from './locator-state';
import { Subscription } from './subscription';
import { depthOf } from './targets';

export class LocatorWatch implements LogSource {
  subscription!: Subscription;
  observer: Observer | undefined;
  private readonly frame: Frame;
  readonly state: LocatorState;

  constructor(
    private readonly session: Session,
    private readonly locator: Locator,
    private readonly reads: LocatorQuery['reads'],
    private readonly listener: LocatorListener,
  ) {
    this.frame = frameOfLocator(locator);
    this.state = new LocatorState(oneLine(String(locator)), listener, this.frame.parentFrame() ? undefined : 'top');
  }

  async start(): Promise<void> {
    const { session, locator, frame, state, reads } = this;
    const named = selectorOf(locator);
    // Avoid an `await` if possible: the query must be sent before the test makes its next call.
    const selector = typeof named === 'string' ? named : await named;
    const depth = depthOf(frame);
    const fail = (reason: string): void =>
      this.listener.onError(new Error(`${state.name} cannot be watched: ${oneLine(reason)}.`));
    this.subscription = new Subscription(session, {
      target: locator.page(),
      query: { kind: 'locator', selector, depth, reads },
      isOfMainFrame: depth === 0 && isOfOneDocument(selector),
      onReport: (report, when) => (report.type === 'error' ? fail(report.message) : state.take(report, when)),
      onDocument: (each, document) => (each === frame ? state.beginIn(document) : undefined),
    });
    this.observer = this.subscription.observer;
    await this.subscription.start();
    await this.untilPlaced();
  }

  async collect(): Promise<string[]> {
    const reasons = await this.subscription.collect();
    if (!(await this.untilPlaced())) reasons.push('it is not clear which frame has the element');
    if (this.state.hasMissedDocument) reasons.push('a document ran scripts before it could be watched');
    return reasons;
  }

  stop(): Promise<void> {
    return this.subscription.stop();
  }

  private untilPlaced(): Promise<boolean> {
    return this.subscription.until(() => !this.state.hasUnplacedMatches, LIMITS.uncertainResponseMs);
  }
}
