import type { Request, Response } from '@playwright/test';
import { oneLine, show } from '../time/show';

/** Shortens a user's or a page's text, which may be of any length, to one readable line. */
export function brief(text: string, most = 100): string {
  return oneLine(text.length > most ? `${text.slice(0, most - 1)}…` : text);
}

export const describeRequest = (request: Request): string => brief(`${request.method()} ${request.url()}`);

export const describeResponse = (response: Response): string => brief(`${response.status()} ${response.url()}`);

export const describeValue = (value: unknown): string => (value === undefined ? '' : brief(show(value)));
