import type { Scope } from '../types';

/** An asynchronous `XMLHttpRequest` holds time until it ends. */
export function holdForXhr(scope: Scope): void {
  const { work } = scope;
  const urls = new WeakMap<XMLHttpRequest, string>();
  const endHolds = new WeakMap<XMLHttpRequest, () => void>();
  const onProgress = (): void => work.noteStream('data');

  function copyOf(body: unknown): unknown {
    if (body instanceof URLSearchParams) return new URLSearchParams(body);
    if (body instanceof ArrayBuffer || ArrayBuffer.isView(body)) return structuredClone(body);
    if (scope.isDocument && body instanceof Document) return body.cloneNode(true);
    if (!(body instanceof FormData)) return body;
    const copy = new FormData();
    body.forEach((value, name) => copy.append(name, value));
    return copy;
  }

  scope.wrap(XMLHttpRequest.prototype, 'open', (real, request: XMLHttpRequest, args: unknown[]) => {
    const isAsync = args.length < 3 || !!args[2];
    // Opening it again ends a request with no event.
    endHolds.get(request)?.();
    if (isAsync) urls.set(request, work.absolute(args[1]));
    else urls.delete(request);
    return real();
  });
  scope.wrap(XMLHttpRequest.prototype, 'send', (real, request: XMLHttpRequest, [body]: unknown[]) => {
    const url = urls.get(request);
    if (url === undefined || request.readyState !== request.OPENED) return real();
    request.addEventListener('progress', onProgress);
    endHolds.set(request, work.holdUntil({ what: `a request for ${url.slice(0, 200)}`, url }, request, ['loadend']));
    const asMade = work.isAhead() ? copyOf(body) : body;
    return work.send(() => real([asMade]));
  });
}
