// Hands each report of a watcher to whoever has asked for it.
import { type Message, MESSAGE_PREFIX, type Report } from '../page/watcher/protocol';
import { OwnConsole } from '../playwright/own-console';
import type { Time } from '../time/time';
import type { Occurrence } from '../timeline/occurrence';

export interface Receiver {
  /** `heard` has one occurrence for each clock, which all reports of the message share. */
  take(message: Message, report: Report, heard: Map<Time, Occurrence>): void;
}

/** By the id of their query. */
export const receivers = new Map<number, Receiver>();

export const ownConsole = new OwnConsole(MESSAGE_PREFIX, (text) => {
  let message: Message;
  try {
    message = JSON.parse(text) as Message;
  } catch {
    // The page has logged something that only looks like a report.
    return;
  }
  const heard = new Map<Time, Occurrence>();
  for (const [id, report] of message.reports ?? []) receivers.get(id)?.take(message, report, heard);
});
