import { afterCall, wrap, wrapGetter } from '../patches';
import { sources, work } from '../work';

/** A read holds time if the stream's source is real work: a response, a blob, or compression. */
export function holdForStreams(): void {
  function inherit(from: unknown, made: unknown): unknown {
    const source = sources.get(from as object);
    if (source) for (const each of [made].flat()) if (each) sources.set(each as object, source);
    return made;
  }

  function read(real: () => unknown, stream: object): unknown {
    const source = sources.get(stream);
    const result = real() as Promise<unknown>;
    work.noteStream('opened');
    return source ? work.holdFor(source, result) : result.finally(() => work.noteStream('data'));
  }

  const passOn = (real: () => unknown, self: object): unknown => inherit(self, real());
  wrapGetter(Response.prototype, 'body', passOn);
  wrap(Response.prototype, 'clone', passOn);
  wrap(globalThis, 'Response', (real, _self, [body]: unknown[]) => inherit(body, real()));
  wrap(ReadableStream.prototype, ['getReader', 'pipeThrough', 'tee'], passOn);

  wrap(ReadableStream.prototype, 'pipeTo', read);
  wrap(ReadableStreamDefaultReader.prototype, 'read', read);
  wrap(globalThis.ReadableStreamBYOBReader?.prototype, 'read', read);
  wrap(ReadableStream.prototype, ['values', Symbol.asyncIterator], (real, stream: object) => {
    const iterator = real() as AsyncIterator<unknown>;
    const next = iterator.next.bind(iterator);
    return Object.assign(iterator, { next: () => read(next, stream) });
  });

  afterCall(globalThis, ['CompressionStream', 'DecompressionStream'], (transform: CompressionStream) => {
    sources.set(transform.readable, { what: 'a compression stream', isUnsure: true });
  });
}
