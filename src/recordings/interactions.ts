import type { Page } from '@playwright/test';
import type { InputSpan } from './in-page/protocol';
import type { Session } from '../session';
import { Subscription } from './subscription';

interface Interactions {
  readonly inputs: number;
  /** The event that took longest to be painted, and the longest script meanwhile. None if all were too quick to report. */
  readonly slowest: { readonly name: string; readonly ms: number; readonly script: string | undefined } | undefined;
  readonly unknownReasons: readonly string[];
}

/** The events of one input are painted together, so the result is named after the event with the slowest listeners. */
function slowestOf(events: readonly InputSpan[], scripts: readonly InputSpan[]): Interactions['slowest'] {
  const [slowest] = events.toSorted((a, b) => b.ms - a.ms);
  if (!slowest) return undefined;
  const overlaps = ({ from, ms }: InputSpan): boolean => from < slowest.from + slowest.ms && slowest.from < from + ms;
  const [culprit = slowest] = events.filter(overlaps).sort((a, b) => (b.listenersMs ?? 0) - (a.listenersMs ?? 0));
  const [script] = scripts.filter(overlaps).sort((a, b) => b.ms - a.ms);
  const ranFor = script && `${script.name}, which ran for ${Math.round(script.ms)}ms`;
  return { name: culprit.name, ms: slowest.ms, script: ranFor };
}

/** Runs `action`, and measures the clicks, taps and keys in all frames of the page meanwhile. */
export async function measureInteractions(session: Session, page: Page, action: () => unknown): Promise<Interactions> {
  const events: InputSpan[] = [];
  const scripts: InputSpan[] = [];
  let inputs = 0;
  let error: string | undefined;
  const subscription = new Subscription(session, {
    target: page,
    query: { kind: 'inputs' },
    onReport(report) {
      if (report.type === 'error') error = report.message;
      else if (report.type === 'script') scripts.push(report);
      else if (report.type === 'interaction') events.push(report);
      else if (report.type === 'input' && report.ms === undefined) inputs++;
      else if (report.type === 'input') events.push({ name: report.name, from: NaN, ms: report.ms! });
    },
  });
  await subscription.start();
  try {
    if (!error) await action();
    const unknownReasons = await subscription.collect();
    if (error) throw new Error(`toRespondWithin() cannot measure here: ${error}. Run this test in Chromium.`);
    return { inputs, slowest: slowestOf(events, scripts), unknownReasons };
  } finally {
    await subscription.stop();
  }
}
