import type { BrowserContext, Frame, Locator, Page } from '@playwright/test';

export type Target = Page | BrowserContext;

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

/** A frame with no URL has no document yet, and would not answer until it has one. */
const hasDocument = (frame: Frame): boolean => !frame.parentFrame() || frame.url() !== '';

export function framesOf(target: Target, onlyMainFrames: boolean): Frame[] {
  const pages = (isPage(target) ? [target] : target.pages()).filter((page) => !page.isClosed());
  return pages.flatMap((page) => (onlyMainFrames ? page.mainFrame() : page.frames().filter(hasDocument)));
}
