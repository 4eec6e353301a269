import type { Scope } from '../types';

/** A `fetch` holds time until it is answered, and so does each read of its body, whole or as a stream. */
export function holdForFetch(scope: Scope): void {
  const { work } = scope;
  /** For a response, and for each stream and reader that comes of it. */
  const urls = new WeakMap<object, string>();
  const awaiting = (url: string): { what: string; url: string } => ({
    what: `a request for ${url.slice(0, 200)}`,
    url,
  });

  function inherit(from: unknown, made: unknown): unknown {
    const url = urls.get(from as object);
    if (url !== undefined) for (const each of [made].flat()) if (each) urls.set(each as object, url);
    return made;
  }

  scope.wrap(globalThis, 'fetch', (real, _self, args: ConstructorParameters<typeof Request>) => {
    const url = work.absolute(args[0]);
    const response = new Promise<Response>((resolve) => {
      // A call that is kept back must go out as it was made.
      const asMade = work.isAhead() ? [new Request(...args)] : args;
      work.send(() => resolve(real(asMade) as Promise<Response>));
    });
    return work.holdFor(awaiting(url), response).then((result) => {
      urls.set(result, url);
      return result;
    });
  });

  for (const read of ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text']) {
    scope.wrap(Response.prototype, read, (real, response: Response) => {
      const url = urls.get(response);
      const hold = url === undefined ? { ...awaiting(response.url), isUnsure: !response.url } : awaiting(url);
      return work.holdFor(hold, real() as Promise<unknown>);
    });
  }

  const passOn = (real: () => unknown, self: object): unknown => inherit(self, real());
  scope.wrapAccessor(Response.prototype, 'body', { get: passOn });
  scope.wrap(Response.prototype, 'clone', passOn);
  scope.wrap(globalThis, 'Response', (real, _self, [body]: unknown[]) => inherit(body, real()));
  for (const method of ['getReader', 'pipeThrough', 'tee']) scope.wrap(ReadableStream.prototype, method, passOn);

  function read(real: () => unknown, source: object): unknown {
    const url = urls.get(source);
    const result = real() as Promise<unknown>;
    work.noteStream('opened');
    return url === undefined ? result.finally(() => work.noteStream('data')) : work.holdFor(awaiting(url), result);
  }
  scope.wrap(ReadableStream.prototype, 'pipeTo', read);
  scope.wrap(ReadableStreamDefaultReader.prototype, 'read', read);
  scope.wrap(globalThis.ReadableStreamBYOBReader?.prototype, 'read', read);
  for (const method of ['values', Symbol.asyncIterator]) {
    scope.wrap(ReadableStream.prototype, method, (real, stream: object) => {
      const iterator = real() as AsyncIterator<unknown>;
      const next = iterator.next.bind(iterator);
      return Object.assign(iterator, { next: () => read(next, stream) });
    });
  }
}
