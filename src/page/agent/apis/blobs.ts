import type { Scope } from '../types';

/** Reads of blobs and files hold time. */
export function holdForBlobs(scope: Scope): void {
  const what = 'the reading of a blob';
  scope.holdForMethods('Blob', what, ['arrayBuffer', 'bytes', 'text']);
  scope.wrap(Blob.prototype, 'stream', (real) => {
    const stream = real() as ReadableStream;
    scope.sources.set(stream, { what });
    return stream;
  });
  for (const method of ['readAsArrayBuffer', 'readAsBinaryString', 'readAsDataURL', 'readAsText']) {
    scope.wrap(FileReader.prototype, method, (real, reader: FileReader) => {
      real();
      scope.work.holdUntil({ what }, reader, ['load', 'error', 'abort']);
    });
  }
}
