import type { BrowserContext, Frame, Page, Request, Response } from '@playwright/test';
import { orNothing } from '../time/or-nothing';

/** A service worker's request, and the first request of a popup, have no frame. */
export const frameOf = (request: Request): Frame | undefined => orNothing(() => request.frame());

export const isFetchOrXhr = (request: Request): boolean => /^(fetch|xhr)$/.test(request.resourceType());

export const isRedirect = (response: Response): boolean =>
  response.status() >= 300 && response.status() < 400 && 'location' in response.headers();

/** The request that the page made, before any redirect. */
export function firstRequestOf(request: Request): Request {
  const earlier = request.redirectedFrom();
  return earlier ? firstRequestOf(earlier) : request;
}

/** Adds a listener for each of these events. Returns a function that removes the listeners. */
export function listenTo(source: Page | BrowserContext, listeners: Record<string, (value: never) => void>): () => void {
  const turn = (how: 'on' | 'off'): void => {
    for (const [event, listener] of Object.entries(listeners)) (source as Page)[how](event as never, listener as never);
  };
  turn('on');
  return () => turn('off');
}
