import type { BrowserContext, Frame, Locator, Page } from '@playwright/test';
import type { Occurrence } from '../timeline/occurrence';
import type { PageReport, Query } from './in-page/protocol';

export type Target = Page | BrowserContext;

/** What a subscription asks, and where. */
export interface Topic {
  readonly target: Target;
  readonly query: Query;
  /** Only the main frame needs to run the query. */
  readonly isOfMainFrame?: boolean;
  onReport(report: PageReport, when: Occurrence): void;
  /** A document has answered a call, so it is known to be in this frame. */
  onDocument?(frame: Frame, document: string): void;
}

const hasMethods = (subject: unknown, ...names: string[]): boolean =>
  names.every((name) => typeof Reflect.get(Object(subject) as object, name) === 'function');

export const isPage = (subject: unknown): subject is Page => hasMethods(subject, 'mainFrame', 'isClosed');
export const isLocator = (subject: unknown): subject is Locator => hasMethods(subject, 'isVisible', 'page', 'waitFor');
export const isPageOrContext = (subject: unknown): subject is Target => hasMethods(subject, 'addInitScript', 'route');

export const contextOfTarget = (target: Target): BrowserContext => (isPage(target) ? target.context() : target);

export function depthOf(frame: Frame): number {
  const parent = frame.parentFrame();
  return parent ? depthOf(parent) + 1 : 0;
}
