import { wrap } from '../patches';
import { sources } from '../state';
import { holdForMethods, work } from '../work';

/** Reads of blobs and files hold time. */
export function holdForBlobs(): void {
  const what = 'the reading of a blob';
  holdForMethods('Blob', what, ['arrayBuffer', 'bytes', 'text']);
  wrap(Blob.prototype, 'stream', (real) => {
    const stream = real() as ReadableStream;
    sources.set(stream, { what });
    return stream;
  });
  for (const method of ['readAsArrayBuffer', 'readAsBinaryString', 'readAsDataURL', 'readAsText']) {
    wrap(FileReader.prototype, method, (real, reader: FileReader) => {
      real();
      work.holdUntil({ what }, reader, ['load', 'error', 'abort']);
    });
  }
}
