import type { BrowserContext, Frame, Locator, Page } from '@playwright/test';

export type Target = Page | BrowserContext;

export function isPage(subject: unknown): subject is Page {
  const { mainFrame, isClosed } = Object(subject) as Record<string, unknown>;
  return typeof mainFrame === 'function' && typeof isClosed === 'function';
}

export function isLocator(subject: unknown): subject is Locator {
  const { isVisible, page, waitFor } = Object(subject) as Record<string, unknown>;
  return [isVisible, page, waitFor].every((method) => typeof method === 'function');
}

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
