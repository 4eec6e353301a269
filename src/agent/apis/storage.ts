import { wrap } from '../patches';
import { sources } from '../state';
import { holdForMethods, work } from '../work';

/** Opening a database, an upgrade and a transaction hold time. An open database and a blocked request do not. */
function holdForIndexedDb(): void {
  const OPENING = { what: 'the opening of an IndexedDB database' };

  wrap(IDBFactory.prototype, ['open', 'deleteDatabase'], (real) => {
    const request = real() as IDBOpenDBRequest;
    work.holdUntil(OPENING, request, ['success', 'error', 'blocked']);
    request.addEventListener('upgradeneeded', () => work.holdUntil(OPENING, request, ['success', 'error']));
    return request;
  });
  wrap(IDBDatabase.prototype, 'transaction', (real) => {
    const transaction = real() as IDBTransaction;
    work.holdUntil({ what: 'an IndexedDB transaction' }, transaction, ['complete', 'abort']);
    return transaction;
  });
  holdForMethods('IDBFactory', 'a listing of IndexedDB databases', ['databases']);
}

function holdForBlobs(): void {
  const what = 'the reading of a blob';
  const reads = ['readAsArrayBuffer', 'readAsBinaryString', 'readAsDataURL', 'readAsText'];
  holdForMethods('Blob', what, ['arrayBuffer', 'bytes', 'text']);
  wrap(Blob.prototype, 'stream', (real) => {
    const stream = real() as ReadableStream;
    sources.set(stream, { what });
    return stream;
  });
  wrap(FileReader.prototype, reads, (real, reader: FileReader) => {
    real();
    work.holdUntil({ what }, reader, ['load', 'error', 'abort']);
  });
}

/** IndexedDB, reads of blobs and files, Cache Storage and the origin's file system hold time. */
export function holdForStorage(): void {
  holdForBlobs();
  holdForIndexedDb();
  for (const name of ['CacheStorage', 'Cache']) holdForMethods(name, 'Cache Storage');
  for (const name of ['FileSystemDirectoryHandle', 'FileSystemFileHandle', 'FileSystemWritableFileStream'])
    holdForMethods(name, "the origin's storage");
}
