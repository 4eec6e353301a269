import type { BrowserContext, Request, Response, Route } from '@playwright/test';
import { quietly } from '../playwright/channel';
import { LIMITS } from '../time/limits';
import { setOwnTimeout } from '../time/natives';
import type { Documents, DocumentsHost } from './documents';
import { frameOf } from './traffic';

/** The page's `EventSource` is one over `fetch`. This does for it what only the browser's own can do across origins. */
export class EventSources {
  constructor(private readonly pages: DocumentsHost & { readonly documents: Documents }) {}

  /** A script cannot tell a refusal by CORS, which closes the source, from a broken connection, which does not. */
  onRequestFailed(request: Request): void {
    const frame = frameOf(request);
    if (!frame || request.headers().accept !== 'text/event-stream') return;
    const isRefused = request.failure()?.errorText === 'net::ERR_FAILED' && !this.pages.time.work.wasRouted(request);
    void this.pages.documents.explainStreamFailure(frame, request.url(), isRefused);
  }

  /** The browser's own resumes with no preflight. While there is a route, Playwright answers preflights itself. */
  async answerPreflight(context: BrowserContext, url: string): Promise<void> {
    const matches = ({ href }: URL): boolean => href === url;
    const pass = (route: Route): Promise<void> => quietly(context, () => route.fallback()).catch(() => {});
    const onAnswer = (answered: Response | Request): unknown => answered.url() === url && stop();
    const stop = (): void => {
      giveUp.close();
      context.off('response', onAnswer).off('requestfailed', onAnswer);
      quietly(context, () => context.unroute(matches, pass)).catch(() => {});
    };
    const giveUp = setOwnTimeout(stop, LIMITS.stuckMs).unref();
    context.on('response', onAnswer).on('requestfailed', onAnswer);
    await quietly(context, () => context.route(matches, pass)).catch(() => {});
  }
}
