// The browser's own services, whose work holds time.
import { afterCall, wrap, wrapGetter } from '../patches';
import type { Hold } from '../protocol';
import { holdForMethods, holdForPromises, sources, work } from '../work';

/** Services to which the browser responds by itself. */
const ALWAYS_RESPOND = /^(clipboard|permissions|storage|storageBuckets|mediaCapabilities|userAgentData|gpu|wakeLock)$/;
/** Services that may wait for a user or a device, and so may never respond. */
const MAY_NEVER_RESPOND = /^(mediaDevices|credentials|keyboard|usb|hid|serial|bluetooth|xr)$/;

/** Each call to a service of `navigator` holds time. A service is patched when the page first reads it. */
export function holdForServices(): void {
  const prototype = Object.getPrototypeOf(navigator) as object;
  for (const name of Object.keys(prototype).filter((key) => ALWAYS_RESPOND.test(key) || MAY_NEVER_RESPOND.test(key))) {
    const hold: Hold = { what: `a call to navigator.${name}`, isUnsure: MAY_NEVER_RESPOND.test(name) };
    let isPatched = false;
    wrapGetter(prototype, name, (get) => {
      const service = get();
      if (service && !isPatched) {
        holdForPromises(Object.getPrototypeOf(service) as object, hold);
        if (name === 'clipboard') holdForMethods('ClipboardItem', 'the clipboard');
      }
      isPatched = true;
      return service;
    });
  }
}

/** Hides the mark in the user agent that names the clock for a server. The server's own code does not see it either. */
export function hideMark(): void {
  const MARK = / playwright-timers\/[\da-f]{32}$/;
  if (!MARK.test(navigator.userAgent)) return;
  for (const key of ['userAgent', 'appVersion'])
    wrapGetter(Object.getPrototypeOf(navigator) as object, key, (get) => String(get()).replace(MARK, ''));
}

/** A lock request holds time until it is granted, unless this document has the lock: the holder may be sleeping. */
export function holdForLocks(): void {
  const locks = new Map<string, { waiting: number; holders: number; endHold?: (() => void) | undefined }>();

  function count(name: string, waiting: number, holders: number): void {
    const lock = locks.get(name) ?? { waiting: 0, holders: 0 };
    locks.set(name, lock);
    lock.waiting += waiting;
    lock.holders += holders;
    lock.endHold?.();
    // Unsure, since another document may keep the lock forever.
    lock.endHold =
      lock.waiting > 0 && lock.holders === 0 ? work.hold({ what: `the lock ${name}`, isUnsure: true }) : undefined;
  }

  wrap(globalThis.LockManager?.prototype, 'request', (real, _manager, args: unknown[]) => {
    const [name, callback] = [String(args[0]), args.at(-1)];
    if (typeof callback !== 'function') return real();
    const onGranted = async (lock: unknown): Promise<unknown> => {
      count(name, -1, 1);
      try {
        return await callback(lock);
      } finally {
        // Counts as waiting again until the browser has released the lock, and `request` resolves.
        count(name, 1, -1);
      }
    };
    count(name, 1, 0);
    return (real([...args.slice(0, -1), onGranted]) as Promise<unknown>).finally(() => count(name, -1, 0));
  });
  holdForMethods('LockManager', 'a query of locks', ['query']);
}

/** Cryptography, the decoding and encoding of images, fonts and sound, and the compiling of WebAssembly hold time. */
export function holdForComputation(): void {
  holdForMethods('SubtleCrypto', 'a crypto operation');
  holdForPromises(globalThis, { what: 'the decoding of an image' }, ['createImageBitmap']);
  wrap(globalThis.HTMLImageElement?.prototype, 'decode', (real, image: HTMLImageElement) => {
    const hold = { what: 'the decoding of an image', ...(!image.complete && { url: work.absolute(image.src) }) };
    return work.holdFor(hold, real() as Promise<void>);
  });
  wrap(globalThis.HTMLCanvasElement?.prototype, 'toBlob', (real, _canvas, [callback, ...rest]: unknown[]) => {
    if (typeof callback !== 'function') return real();
    const onBlob = (blob: Blob | null): void => {
      end();
      callback(blob);
    };
    real([onBlob, ...rest]);
    const end = work.hold({ what: 'the encoding of an image' });
    return undefined;
  });
  holdForMethods('OffscreenCanvas', 'the encoding of an image', ['convertToBlob']);
  holdForMethods('BaseAudioContext', 'the decoding of sound', ['decodeAudioData']);
  holdForMethods('OfflineAudioContext', 'the rendering of sound', ['startRendering']);
  holdForMethods('ImageDecoder', 'the decoding of an image', ['decode']);
  holdForMethods('FontFace', 'the loading of a font', ['load']);
  holdForPromises(globalThis.document?.fonts, { what: 'the loading of a font' }, ['load']);
  const compilers = ['compile', 'instantiate', 'compileStreaming', 'instantiateStreaming'];
  holdForPromises(globalThis.WebAssembly, { what: 'the compiling of WebAssembly' }, compilers);
}

/** IndexedDB, reads of blobs and files, Cache Storage and the origin's file system hold time. */
export function holdForStorage(): void {
  const what = 'the reading of a blob';
  const reads = ['readAsArrayBuffer', 'readAsBinaryString', 'readAsDataURL', 'readAsText'];
  holdForMethods('Blob', what, ['arrayBuffer', 'bytes', 'text']);
  afterCall(Blob.prototype, 'stream', (stream: object) => sources.set(stream, { what }));
  afterCall(FileReader.prototype, reads, (_, reader: FileReader) => {
    work.holdUntil({ what }, reader, ['load', 'error', 'abort']);
  });

  // Opening a database, an upgrade and a transaction hold time. An open database and a blocked request do not.
  const OPENING = { what: 'the opening of an IndexedDB database' };
  afterCall(IDBFactory.prototype, ['open', 'deleteDatabase'], (request: IDBOpenDBRequest) => {
    work.holdUntil(OPENING, request, ['success', 'error', 'blocked']);
    request.addEventListener('upgradeneeded', () => work.holdUntil(OPENING, request, ['success', 'error']));
  });
  afterCall(IDBDatabase.prototype, 'transaction', (transaction: IDBTransaction) => {
    work.holdUntil({ what: 'an IndexedDB transaction' }, transaction, ['complete', 'abort']);
  });
  holdForMethods('IDBFactory', 'a listing of IndexedDB databases', ['databases']);
  for (const name of ['CacheStorage', 'Cache']) holdForMethods(name, 'Cache Storage');
  for (const name of ['FileSystemDirectoryHandle', 'FileSystemFileHandle', 'FileSystemWritableFileStream'])
    holdForMethods(name, "the origin's storage");
}
