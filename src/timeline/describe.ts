import type { Request, Response } from '@playwright/test';
import { oneLine, show } from '../time/show';

/** A page's text, or a URL, may be of any length. */
const MOST_CHARACTERS = 100;

/** Cuts users' text to a readable length, on one line. */
export function brief(text: string, most = MOST_CHARACTERS): string {
  return oneLine(text.length > most ? `${text.slice(0, most - 1)}…` : text);
}

export const describeRequest = (request: Request): string => brief(`${request.method()} ${request.url()}`);

export const describeResponse = (response: Response): string => brief(`${response.status()} ${response.url()}`);

/** For any value of an entry. `undefined` says nothing. */
export const describeValue = (value: unknown): string => (value === undefined ? '' : brief(show(value)));
