import type { Page } from '@playwright/test';
import type { Session } from '../session';
import { Subscription } from './subscription';

/** A click, tap or key, and how long the page took to paint after it. */
export interface Interaction {
  /** The type of the event. */
  readonly name: string;
  readonly ms: number;
  /** The longest script in that time, where the browser tells. */
  readonly script?: string | undefined;
}

/** What the page has reported of the input during an action. */
export interface Interactions {
  readonly inputs: number;
  /** Nothing if all were too quick for the browser to report. */
  readonly slowest: Interaction | undefined;
  readonly doubts: readonly string[];
}

/** Runs `action`, and measures the clicks, taps and keys in all frames of the page meanwhile. */
export async function measureInteractions(session: Session, page: Page, action: () => unknown): Promise<Interactions> {
  let [inputs, slowest, error]: [number, Interaction | undefined, string | undefined] = [0, undefined, undefined];
  const subscription = new Subscription(session, {
    target: page,
    query: { kind: 'inputs' },
    isOfMainFrame: false,
    onReport(report) {
      if (report.type === 'error') error = report.message;
      if (report.type !== 'input' && report.type !== 'interaction') return;
      if (report.ms === undefined) inputs++;
      // The events of one input are painted together, and the last of them is the one that apps act on.
      else if (report.ms >= (slowest?.ms ?? 0)) slowest = { ...report, ms: report.ms };
    },
  });
  await subscription.start();
  try {
    if (!error) await action();
    const doubts = await subscription.collect();
    if (error) throw new Error(`toRespondWithin() cannot measure here: ${error}. Run this test in Chromium.`);
    return { inputs, slowest, doubts };
  } finally {
    await subscription.stop();
  }
}
