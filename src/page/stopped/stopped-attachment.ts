import type { BrowserContext, Request, Response, Route } from '@playwright/test';
import type { Reading } from '../../agent/protocol';
import { quietly } from '../../playwright/channel';
import { LIMITS } from '../../time/limits';
import { setInternalTimeout } from '../../time/natives';
import { Attachment } from '../attachment';
import { frameOf, listenTo } from '../requests';
import { callOfAgent, installScript } from '../scripts';

/** The agent's `EventSource` uses `fetch`, and cannot tell a refusal by CORS, which is final, from a broken connection. */
function explainStreamFailure(request: Request, clockId: string, wasRouted: boolean): void {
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
  const onEnd = (ended: Response | Request): unknown => ended.url() === url && stop();
  const stop = (): void => {
    giveUp.close();
    stopListening();
    quietly(context, () => context.unroute(matches, pass)).catch(() => {});
  };
  const giveUp = setInternalTimeout(stop, LIMITS.stuckMs).unref();
  const stopListening = listenTo(context, { response: onEnd, requestfailed: onEnd });
  await quietly(context, () => context.route(matches, pass)).catch(() => {});
}

/** A context that was attached to a stopped clock. Every document gets an agent, and every request is tracked. */
export class StoppedAttachment extends Attachment {
  protected async addAgents(reading: Reading, installInExisting: () => Promise<unknown>): Promise<void> {
    this.installer = await this.context.addInitScript(installScript(this.setup, reading, 'first'));
    await installInExisting();
  }

  protected override watchContext(): void {
    const { clockId, time, traffic } = this.pages;
    const onFailure = (request: Request): void => explainStreamFailure(request, clockId, time.work.wasRouted(request));
    this.stops.push(listenTo(this.context, { requestfailed: onFailure }), traffic.watch(this.context));
    super.watchContext();
  }
}
