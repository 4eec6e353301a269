// Passes each report of a recording script to the subscription that asked for it.
import { MESSAGE_PREFIX, type PageReport, type ReportMessage } from './in-page/protocol';
import { OwnConsole } from '../playwright/own-console';
import type { Time } from '../time/time';
import type { Occurrence } from '../timeline/occurrence';

export interface Receiver {
  /** `observed` caches, for each clock, when the message reached Node. All reports of the message share that occurrence. */
  take(message: ReportMessage, report: PageReport, observed: Map<Time, Occurrence>): void;
}

/** By the id of their query. */
export const receivers = new Map<number, Receiver>();

export const ownConsole = new OwnConsole(MESSAGE_PREFIX, (text) => {
  let message: ReportMessage;
  try {
    message = JSON.parse(text) as ReportMessage;
  } catch {
    // The page has logged something that only looks like a report.
    return;
  }
  const observed = new Map<Time, Occurrence>();
  for (const [id, report] of message.reports ?? []) receivers.get(id)?.take(message, report, observed);
});
