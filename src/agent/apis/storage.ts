import { afterCall } from '../patches';
import { sources } from '../state';
import { holdForMethods, work } from '../work';

/** Opening a database, an upgrade and a transaction hold time. An open database and a blocked request do not. */
function holdForIndexedDb(): void {
  const OPENING = { what: 'the opening of an IndexedDB database' };

  afterCall(IDBFactory.prototype, ['open', 'deleteDatabase'], (request: IDBOpenDBRequest) => {
    work.holdUntil(OPENING, request, ['success', 'error', 'blocked']);
    request.addEventListener('upgradeneeded', () => work.holdUntil(OPENING, request, ['success', 'error']));
  });
  afterCall(IDBDatabase.prototype, 'transaction', (transaction: IDBTransaction) => {
    work.holdUntil({ what: 'an IndexedDB transaction' }, transaction, ['complete', 'abort']);
  });
  holdForMethods('IDBFactory', 'a listing of IndexedDB databases', ['databases']);
}

function holdForBlobs(): void {
  const what = 'the reading of a blob';
  const reads = ['readAsArrayBuffer', 'readAsBinaryString', 'readAsDataURL', 'readAsText'];
  holdForMethods('Blob', what, ['arrayBuffer', 'bytes', 'text']);
  afterCall(Blob.prototype, 'stream', (stream: object) => sources.set(stream, { what }));
  afterCall(FileReader.prototype, reads, (_, reader: FileReader) => {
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
