import type { Frame } from '@playwright/test';
import { unlessStalled } from '../page/documents';
import type { Pages } from '../page/pages';
import { quietly } from '../playwright/channel';
import { runDirectly } from '../playwright/direct-script';
import { LIMITS } from '../time/limits';

/** `navigating` and `blocked`: the frame has not answered. `gone`: its document went away under the call. */
export type Answer<T> = { readonly value: T } | 'navigating' | 'blocked' | 'gone';

/** Runs a script in a frame, out of sight of the report. */
export function runInFrame(frame: Frame, source: string): Promise<unknown> {
  return runDirectly(frame, source) ?? quietly(frame, () => frame.evaluate(source));
}

/** How long to wait for a frame that does not answer. */
export interface Patience {
  readonly pages: Pages | undefined;
  /** For a frame that waits for its next document. The browser answers no call to such a frame. */
  readonly whileNavigatingMs: number;
  readonly isLeaving: () => boolean;
}

/** Waits for a call to a frame, unless the frame is navigating or blocked. */
export async function answerOf<T>(frame: Frame, call: Promise<T>, patience: Patience): Promise<Answer<T>> {
  const { pages, whileNavigatingMs, isLeaving } = patience;
  const isNavigating = (): boolean => (pages ? pages.traffic.isNavigating(frame) : isLeaving());
  const answered = call.then((value): Answer<T> => ({ value })).catch(() => 'gone' as const);
  const isStalled = (waited: number): boolean =>
    waited > (isNavigating() ? whileNavigatingMs : LIMITS.stuckMs) || !!pages?.documents.blockage(frame.page(), waited);
  const answer = await unlessStalled(answered, isStalled);

  return answer ?? (isNavigating() ? 'navigating' : 'blocked');
}
