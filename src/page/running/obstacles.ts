import { plainWork, type Work } from '../../driver/work';
import { nameOfPeer } from '../../time/places';
import type { Attachment } from '../attachment';
import { ROUTING } from '../expectations';
import type { PageParts } from '../parts';

/** Names what may act in a context without the clock's knowledge. */
function unknownsIn(attachment: Attachment, { traffic, contacts }: PageParts): (string | false)[] {
  const { context, gate, setup } = attachment;
  return [
    context.pages().some((page) => !gate || gate.olderPages.has(page)) && 'a page whose requests cannot be delayed',
    context.serviceWorkers().length > 0 && setup.workers !== 'first' && 'a service worker',
    context.pages().some((page) => contacts.speculating.has(page)) && 'speculation rules',
    attachment.frames().some((frame) => traffic.refreshing.has(frame)) && 'a Refresh header',
  ];
}

/** Everything in the pages that prevents a jump: their work in the ledger, and what the clock cannot control. */
export function obstaclesIn(pages: PageParts): Work[] {
  const { time, contexts, traffic, documents, expectations, external, appSockets } = pages;
  const hasServiceWorker = contexts.all().some(({ context }) => context.serviceWorkers().length > 0);
  // Only a service worker knows that it is answering a request, so such work must not stop the pages from being asked.
  const tracked = time.work.ledger
    .workOf(pages)
    .map((each) => (hasServiceWorker && each.peer ? { ...each, isReported: true } : each));
  const unknowns = contexts.all().flatMap((each) => unknownsIn(each, pages));
  if (documents.hasDialog) unknowns.push('an open dialog');
  const connections = traffic.openUrls().filter((url) => /^(http|ws)/.test(url) && external.isExternal(url));
  const knownSockets = appSockets.urls();
  return [
    ...tracked,
    ...unknowns.flatMap((what) => (what ? plainWork(what, 'unknown') : [])),
    // The next document would learn of a jump too late, and the present document cannot be reached.
    ...(traffic.hasNavigation ? [plainWork('a navigation', 'busy')] : []),
    ...(expectations.isRouting() ? [plainWork(ROUTING, 'busy')] : []),
    ...connections.map((url) => ({
      ...plainWork(`the page's connection to ${nameOfPeer(url)}`, 'unknown', url),
      isReported: url.startsWith('ws') && !knownSockets.includes(url),
    })),
  ];
}
