import { native } from '../time/natives';
import type { Time } from '../time/time';

/** When and where something happened, as exactly as that is known. */
export interface Occurrence {
  readonly time: Time;
  readonly at: number;
  /** Counts up in the order in which events reach Node. Events that a page reports together share one number. */
  readonly sequence: number;
  /** It happened between these two readings of Node's real monotonic clock. */
  readonly realFrom: number;
  readonly realTo: number;
  /** The browser context, for something that happened in one. */
  readonly context?: object | undefined;
  /** The document that has dated it. */
  readonly document?: string | undefined;
}

let lastSequence = 0;

export const nextSequence = (): number => ++lastSequence;

/** Dates an event that is happening in Node. */
export function occurrenceNow(time: Time, sequence = nextSequence()): Occurrence {
  const real = native.now();
  return { time, at: time.now(), sequence, realFrom: real, realTo: real };
}

/** If this is false in both directions, the order of the two is unknown. */
export function isSurelyBefore(first: Occurrence, second: Occurrence): boolean {
  if (!first.context && !second.context) return first.sequence < second.sequence;
  if (first.time === second.time && first.time.isExact && first.at !== second.at) return first.at < second.at;
  // A browser reports the events of one document, and its requests, in the order in which they happened.
  const isOneChannel =
    first.context === second.context && (first.document === second.document || !first.document || !second.document);
  return isOneChannel ? first.sequence < second.sequence : first.realTo < second.realFrom;
}
