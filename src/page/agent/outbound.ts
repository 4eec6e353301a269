import type { Awaited, Outbound, RunReport, Scope } from './types';

/**
 * Watches what the document sends out and waits for. While it runs ahead of Node, a call is kept until Node has
 * caught up, so that a mock in Node sees the call at the time at which it was made.
 */
export function watchOutbound(scope: Scope): Outbound {
  const URGENCY = [undefined, 'a call', 'popup', 'navigation'];
  const awaited = new Set<Awaited>();
  const requestUrls = new WeakMap<object, string>();
  const kept: (() => void)[] = [];
  let begun: RunReport['begun'];
  let lastId = 0;
  let hasStreams = false;
  let hasReceived = false;

  const note: Outbound['note'] = (what) => {
    if (URGENCY.indexOf(what) > URGENCY.indexOf(begun)) begun = what;
  };
  const received = (): void => void (hasReceived = true);

  function send(call: () => unknown): void {
    note('a call');
    if (scope.now > scope.nodeNow) kept.push(call);
    else call();
  }

  function absolute(url: unknown): string {
    try {
      return new URL(url instanceof Request ? url.url : String(url), document.baseURI).href.split('#', 1)[0]!;
    } catch {
      return '';
    }
  }

  /** Gives the function that ends the wait. */
  function beginWait(url: string, isUnsure = false): () => void {
    const entry = { id: ++lastId, url, isUnsure };
    awaited.add(entry);
    note('a call');
    return () => {
      awaited.delete(entry);
      received();
    };
  }

  function awaitLoad(target: EventTarget, url: string): void {
    const end = beginWait(absolute(url), true);
    for (const type of ['load', 'open', 'error']) target.addEventListener(type, end, { once: true });
  }

  /** The binding comes with the first exposed function, which may be at any time. */
  let wrappedBinding: unknown;
  function wrapBinding(): void {
    const { bindingName } = scope.internals;
    if (Reflect.get(window, bindingName) !== wrappedBinding) scope.wrap(window, bindingName, send);
    wrappedBinding = Reflect.get(window, bindingName);
  }

  scope.wrap(window, 'fetch', (real, _, [input]: unknown[]) => {
    const url = absolute(input);
    const response = new Promise((resolve) => send(() => resolve(real())));
    return response.finally(beginWait(url)).then((result) => {
      requestUrls.set(result as Response, url);
      return result;
    });
  });
  for (const read of ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text']) {
    scope.wrap(Response.prototype, read, (real, response: Response) =>
      (real() as Promise<unknown>).finally(beginWait(requestUrls.get(response) ?? response.url, !response.url)),
    );
  }

  scope.wrap(XMLHttpRequest.prototype, 'open', (real, request: XMLHttpRequest, args: unknown[]) => {
    const isAsync = args.length < 3 || !!args[2];
    if (isAsync) requestUrls.set(request, absolute(args[1]));
    else requestUrls.delete(request);
    return real();
  });
  scope.wrap(XMLHttpRequest.prototype, 'send', (real, request: XMLHttpRequest) => {
    const url = requestUrls.get(request);
    if (url === undefined || request.readyState !== request.OPENED) return real();
    request.addEventListener('progress', received);
    request.addEventListener('loadend', beginWait(url), { once: true });
    return send(real);
  });

  scope.wrap(WebSocket.prototype, 'send', (real, socket: WebSocket) =>
    socket.readyState === socket.OPEN ? send(real) : real(),
  );
  scope.wrap(EventSource.prototype, 'addEventListener', (real, source: EventSource, [type]: [string]) => {
    EventTarget.prototype.addEventListener.call(source, type, received);
    return real();
  });
  for (const name of ['WebSocket', 'EventSource']) {
    scope.wrap(window, name, (real) => {
      const stream = real() as WebSocket | EventSource;
      for (const type of ['open', 'message', 'error', 'close']) stream.addEventListener(type, received);
      hasStreams = true;
      awaitLoad(stream, stream.url);
      return stream;
    });
  }
  scope.wrap(ReadableStreamDefaultReader.prototype, 'read', (real) => {
    hasStreams = true;
    return (real() as Promise<unknown>).finally(received);
  });
  scope.wrap(Navigator.prototype, 'sendBeacon', (real) => {
    note('a call');
    return real();
  });
  scope.wrap(window, 'open', (real) => {
    const popup = real();
    note(popup === window ? 'a call' : 'popup');
    return popup;
  });

  return {
    note,
    awaitLoad,
    begun(forget) {
      const result = begun;
      if (forget) begun = undefined;
      return result;
    },
    release() {
      wrapBinding();
      for (const call of kept.splice(0)) {
        try {
          call();
        } catch {
          // The page has since aborted the request or closed the socket.
        }
      }
    },
    awaited: () => [...awaited],
    awaitsData(forget) {
      const result = (hasStreams || awaited.size > 0) && !hasReceived;
      if (forget) hasReceived = false;
      return result;
    },
  };
}
