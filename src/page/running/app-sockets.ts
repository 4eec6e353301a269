import type { Page, WebSocket } from '@playwright/test';
import { Greeting, isReloadSocket } from '../../time/dev-servers';
import { LIMITS } from '../../time/limits';
import { orGiveUp } from '../../time/natives';
import type { Contexts, ContextsParts } from '../contexts';
import type { FrameOrWorker } from '../documents';
import { listenTo } from '../requests';
import { callOfAgent, sendScript } from '../scripts';
import type { ExternalAccess } from './external-contacts';

interface SocketFacts {
  readonly greeting: Greeting;
  /** A document has said that the socket's protocol is not that of a reload socket. Playwright does not report protocols. */
  hasAppProtocol: boolean;
}

/**
 * Knows which WebSockets lead from an app to an external service. No jump can be made until Playwright reports that such
 * a socket has closed, so the pages need not be asked for a report until then.
 */
export class AppSockets {
  private readonly facts = new WeakMap<WebSocket, SocketFacts>();

  constructor(
    private readonly pages: Pick<ContextsParts, 'clockId' | 'traffic'> & {
      contexts: Contexts;
      external: ExternalAccess;
    },
  ) {}

  watch(page: Page): () => void {
    return listenTo(page, { websocket: (socket: WebSocket) => this.add(socket) });
  }

  /** The URLs of the open sockets that are known to prevent a jump. */
  urls(): string[] {
    return this.candidates().flatMap(([socket, { hasAppProtocol }]) => (hasAppProtocol ? socket.url() : []));
  }

  /** Asks about new sockets, if there are any. Unlike a report, this does not make a document observe or lay itself out. */
  recognize(): Promise<unknown> | undefined {
    const unasked = this.candidates().filter(([, { hasAppProtocol }]) => !hasAppProtocol);
    if (unasked.length === 0) return undefined;
    const targets = [...this.pages.contexts.reachable().keys()];
    const ask = async (target: FrameOrWorker): Promise<void> => {
      const text = await sendScript(target, callOfAgent(this.pages.clockId, 'listSockets'));
      const urls = typeof text === 'string' ? text.split('\n') : [];
      for (const [socket, facts] of unasked) facts.hasAppProtocol ||= urls.includes(socket.url());
    };
    return orGiveUp(Promise.allSettled(targets.map(ask)), LIMITS.promptResponseMs);
  }

  private add(socket: WebSocket): void {
    const greeting = new Greeting();
    this.facts.set(socket, { greeting, hasAppProtocol: false });
    socket.on('framereceived', function onMessage({ payload }) {
      greeting.add(payload);
      if (greeting.isComplete) socket.off('framereceived', onMessage);
    });
  }

  /** The open sockets to external services, less those whose address or greeting shows a reload socket. */
  private candidates(): [WebSocket, SocketFacts][] {
    const { traffic, external } = this.pages;
    return traffic.openSockets().flatMap((socket) => {
      const [url, facts] = [socket.url(), this.facts.get(socket)];
      const isCandidate = facts && external.isExternal(url) && !isReloadSocket(url, '', facts.greeting.text);
      return isCandidate ? [[socket, facts]] : [];
    });
  }
}
