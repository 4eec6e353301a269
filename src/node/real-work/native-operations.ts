import { AsyncResource } from 'node:async_hooks';
import { ageOf, type Entry, type Finding } from '../../driver/ledger';
import { isCalledByModuleLoader } from '../../time/call-site';
import { LIMITS } from '../../time/limits';
import { countIdleWatchers, isCalledByDevServer, noteWatchers } from '../external/dev-resources';
import type { Patches } from '../globals/patches';
import { endOnCallback, type ResourceListener, type Tracking } from './tracking';

/** Async resources that stand for one operation each, and call back once. */
const ONE_SHOT: Record<string, string | undefined> = {
  FSREQCALLBACK: 'a file operation',
  FSREQPROMISE: 'a file operation',
  FILEHANDLECLOSEREQ: 'a file operation',
  GETADDRINFOREQWRAP: 'a DNS lookup',
  GETNAMEINFOREQWRAP: 'a DNS lookup',
  TCPCONNECTWRAP: 'a connection being opened',
  PIPECONNECTWRAP: 'a connection being opened',
};
const CRYPTO_JOB = /^(?!HTTP).*REQUEST$/;
/** Node lists these while they run. It lists no other job, such as the copying of a folder. */
const ACTIVE_REQUEST = /Req|ConnectWrap/;

/** A call that throws on its arguments may leave a resource that never ran, and never calls back. */
function hasNeverRun(work: Entry): boolean {
  if (ageOf(work) < LIMITS.recheckMs) return false;
  return !process.getActiveResourcesInfo().some((name) => ACTIVE_REQUEST.test(name));
}

/** Node names its own native resources in capitals. */
function isOfAddOn(type: string, resource: object): boolean {
  return type !== 'Timeout' && /[a-z]/.test(type) && !(resource instanceof AsyncResource);
}

/** Shadows a method on one resource, and passes the result of each call to `listener`. */
function afterEachCall(resource: object, method: string, listener: (result: unknown) => unknown): void {
  const real: unknown = Reflect.get(resource, method);
  if (typeof real !== 'function') return;
  // `Patches` would cost more than the job, and Playwright makes one for each id that it draws.
  Reflect.set(resource, method, function (this: unknown, ...args: unknown[]) {
    const result: unknown = Reflect.apply(real, this, args);
    listener(result);
    return result;
  });
}

/** Tracks file, import, DNS, connect, crypto, zlib and add-on operations from the events of an async hook. */
export function trackNativeOperations({ ledger, ioGrace }: Tracking, patches: Patches): ResourceListener {
  const inFlight = new Map<number, Entry>();
  // The methods that `afterEachCall` shadows stay in place after the tracking has stopped.
  let isStopped = false;
  patches.onUndo(() => (isStopped = true));
  noteWatchers(patches);

  function onInit(id: number, type: string, resource: object): void {
    const begin = (what: string, check?: (work: Entry) => Finding): void => {
      if (!isStopped) inFlight.set(id, ledger.begin({ what, check }));
    };
    const what = ONE_SHOT[type];
    if (what && ACTIVE_REQUEST.test(resource.constructor?.name ?? 'Req'))
      begin(what, (work) => (hasNeverRun(work) && inFlight.delete(id) ? 'over' : 'busy'));
    else if (what) begin(what);
    else if (type === 'QUERYWRAP') begin('a DNS query');
    // In ESM, Playwright loads modules on another thread. Each request has its own port, which calls back as it closes.
    else if (type === 'MESSAGEPORT' && isCalledByModuleLoader(onInit)) begin('an import');
    else if (type === 'ZLIB') afterEachCall(resource, 'write', () => begin('a zlib operation'));
    // A synchronous job returns `[error, result]` at once, and never calls back.
    else if (CRYPTO_JOB.test(type))
      afterEachCall(resource, 'run', (result) => Array.isArray(result) || begin('a crypto operation'));
    // An add-on's job looks the same as a callback that the add-on keeps for later, and may never call.
    else if (isOfAddOn(type, resource)) {
      const mayBeKept = isCalledByDevServer(onInit);
      // A bundler keeps callbacks for the next rebuild, but only while files are being watched.
      const afterGrace = (): Finding => (mayBeKept && countIdleWatchers() > 0 ? 'over' : 'unknown');
      begin(`a job of an add-on (${type})`, (work) => (ageOf(work) > ioGrace() ? afterGrace() : 'busy'));
    }
  }

  return { onInit, onCallback: endOnCallback(ledger, inFlight) };
}
