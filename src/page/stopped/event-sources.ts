// The agent replaces `EventSource` with one that uses `fetch`. These functions make up for what a script cannot do.
import type { BrowserContext, Request, Response, Route } from '@playwright/test';
import { quietly } from '../../playwright/channel';
import { LIMITS } from '../../time/limits';
import { setInternalTimeout } from '../../time/natives';
import { frameOf } from '../requests';
import { callOfAgent } from '../scripts';

/** A script cannot tell a refusal by CORS, which closes the source, from a broken connection, which does not. */
export function explainStreamFailure(request: Request, clockId: string, wasRouted: boolean): void {
  const frame = frameOf(request);
  if (!frame || request.headers().accept !== 'text/event-stream') return;
  const isRefused = request.failure()?.errorText === 'net::ERR_FAILED' && !wasRouted;
  const source = callOfAgent(clockId, 'explainStreamFailure', request.url(), isRefused);
  quietly(frame, () => frame.evaluate(source)).catch(() => {});
}

/** A native `EventSource` resumes with no preflight. So add a route: Playwright then answers preflights itself. */
export async function answerPreflight(context: BrowserContext, url: string): Promise<void> {
  const matches = ({ href }: URL): boolean => href === url;
  const pass = (route: Route): Promise<void> => quietly(context, () => route.fallback()).catch(() => {});
  const onAnswer = (answered: Response | Request): unknown => answered.url() === url && stop();
  const stop = (): void => {
    giveUp.close();
    context.off('response', onAnswer).off('requestfailed', onAnswer);
    quietly(context, () => context.unroute(matches, pass)).catch(() => {});
  };
  const giveUp = setInternalTimeout(stop, LIMITS.stuckMs).unref();
  context.on('response', onAnswer).on('requestfailed', onAnswer);
  await quietly(context, () => context.route(matches, pass)).catch(() => {});
}
