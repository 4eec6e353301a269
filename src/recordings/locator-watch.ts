import type { Frame, Locator } from '@playwright/test';
import type { LocatorQuery } from '../page/watcher/protocol';
import { frameOfLocator } from '../playwright/channel';
import { isOfOneDocument, selectorOf } from '../playwright/selector-engines';
import type { Session } from '../session';
import { LIMITS } from '../time/limits';
import { oneLine } from '../time/show';
import type { Observer } from '../time/time';
import type { LogSource } from '../timeline/entry-log';
import type { Occurrence } from '../timeline/occurrence';
import { LocatorState, type State } from './locator-state';
import { Subscription } from './subscription';
import { depthOf } from './targets';

export function isLocator(subject: unknown): subject is Locator {
  const { isVisible, page, waitFor } = Object(subject) as Record<string, unknown>;
  return [isVisible, page, waitFor].every((method) => typeof method === 'function');
}

export interface LocatorListener {
  /** `before` is `undefined` if the page showed no state before. */
  onChange?(state: State, before: State | undefined, when: Occurrence): void;
  onEvent?(when: Occurrence): void;
  onError(error: Error): void;
}

/** Follows one locator in its page. */
export class LocatorWatch implements LogSource {
  /** The state when the watching began, unless the page was between two documents. */
  initial: State | undefined;
  private subscription!: Subscription;
  private state: State | undefined;
  private hasMissedDocument = false;
  private readonly frame: Frame;
  private readonly tracker: LocatorState;

  constructor(
    private readonly session: Session,
    private readonly locator: Locator,
    private readonly reads: LocatorQuery['reads'],
    private readonly listener: LocatorListener,
  ) {
    this.frame = frameOfLocator(locator);
    this.tracker = new LocatorState(
      {
        onState: (state, when, isInitial) => {
          const before = this.state;
          this.state = state;
          if (isInitial) this.initial = state;
          else listener.onChange?.(state, before, when);
        },
        onEvent: (when) => listener.onEvent?.(when),
        onAmbiguity: (count) =>
          listener.onError(
            new Error(
              `strict mode violation: ${oneLine(String(locator))} resolved to ${count} elements. Narrow the locator, or add .first().`,
            ),
          ),
        onMissedDocument: () => (this.hasMissedDocument = true),
      },
      this.frame.parentFrame() ? undefined : 'top',
    );
  }

  get observer(): Observer {
    return this.subscription.observer;
  }

  /** When the page first answered, on its clock. */
  get answeredAt(): number {
    return this.subscription.answeredAt;
  }

  async start(): Promise<void> {
    const { session, locator, frame, tracker, reads } = this;
    const named = selectorOf(locator);
    // The query must be on its way before the test makes its next call.
    const selector = typeof named === 'string' ? named : await named;
    const depth = depthOf(frame);
    this.subscription = new Subscription(session, {
      target: locator.page(),
      query: { kind: 'locator', selector, depth, reads },
      isOfMainFrame: depth === 0 && isOfOneDocument(selector),
      onReport: (report, when) => (report.type === 'error' ? this.fail(report.message) : tracker.take(report, when)),
      onDocument: (each, document) => (each === frame ? tracker.beginIn(document) : undefined),
    });
    await this.subscription.start();
    await this.untilPlaced();
  }

  async collect(): Promise<string[]> {
    const doubts = await this.subscription.collect();
    if (!(await this.untilPlaced())) doubts.push('a frame that has the element could not be told from the others');
    if (this.hasMissedDocument) doubts.push('a document ran scripts before it could be watched');
    return doubts;
  }

  stop(): Promise<void> {
    return this.subscription.stop();
  }

  private untilPlaced(): Promise<boolean> {
    return this.subscription.until(() => !this.tracker.hasUnplacedMatches, LIMITS.noticeMs);
  }

  private fail(reason: string): void {
    this.listener.onError(new Error(`${oneLine(String(this.locator))} cannot be watched: ${oneLine(reason)}.`));
  }
}
