import { wrap } from '../patches';
import { holdForMethods, work } from '../work';

/** Opening a database, an upgrade and a transaction hold time. An open database, and one that is blocked, do not. */
export function holdForIndexedDb(): void {
  const OPENING = { what: 'the opening of an IndexedDB database' };

  for (const method of ['open', 'deleteDatabase']) {
    wrap(IDBFactory.prototype, method, (real) => {
      const request = real() as IDBOpenDBRequest;
      work.holdUntil(OPENING, request, ['success', 'error', 'blocked']);
      request.addEventListener('upgradeneeded', () => work.holdUntil(OPENING, request, ['success', 'error']));
      return request;
    });
  }
  wrap(IDBDatabase.prototype, 'transaction', (real) => {
    const transaction = real() as IDBTransaction;
    work.holdUntil({ what: 'an IndexedDB transaction' }, transaction, ['complete', 'abort']);
    return transaction;
  });
  holdForMethods('IDBFactory', 'a listing of IndexedDB databases', ['databases']);
}
