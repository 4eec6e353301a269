import { AsyncResource } from 'node:async_hooks';
import { ageOf, type Entry, type Finding } from '../../driver/ledger';
import { isCalledByModuleLoader } from '../../time/call-site';
import { LIMITS } from '../../time/limits';
import type { ResourceListener, Tracking } from './tracking';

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
function isGhost(work: Entry): boolean {
  if (ageOf(work) < LIMITS.recheckMs) return false;
  return !process.getActiveResourcesInfo().some((name) => ACTIVE_REQUEST.test(name));
}

/** In ESM, Playwright loads modules on another thread. Each request has a port of its own, which calls back as it closes. */
function isAskingLoaderThread(): boolean {
  return isCalledByModuleLoader(isAskingLoaderThread);
}

/** Node names its own native resources in capitals. */
function isOfAddOn(type: string, resource: object): boolean {
  return type !== 'Timeout' && /[a-z]/.test(type) && !(resource instanceof AsyncResource);
}

/** Shadows a method on one resource, to hear what each call gave. */
function afterEachCall(resource: object, method: string, listener: (result: unknown) => void): void {
  const real: unknown = Reflect.get(resource, method);
  if (typeof real !== 'function') return;
  Reflect.defineProperty(resource, method, {
    configurable: true,
    writable: true,
    value(this: unknown, ...args: unknown[]): unknown {
      const result: unknown = Reflect.apply(real, this, args);
      listener(result);
      return result;
    },
  });
}

/** Tracks file, import, DNS, connect, crypto, zlib and add-on operations from the events of an async hook. */
export class NativeOperations implements ResourceListener {
  private readonly inFlight = new Map<number, Entry>();
  private stopped = false;

  constructor(private readonly tracking: Tracking) {}

  onInit(id: number, type: string, resource: object): void {
    const what = ONE_SHOT[type];
    if (what) this.begin(id, what, ACTIVE_REQUEST.test(resource.constructor?.name ?? 'Req') ? isGhost : undefined);
    else if (type === 'QUERYWRAP') this.begin(id, 'a DNS query');
    else if (type === 'MESSAGEPORT' && isAskingLoaderThread()) this.begin(id, 'an import');
    else if (type === 'ZLIB') afterEachCall(resource, 'write', () => this.begin(id, 'a zlib operation'));
    else if (CRYPTO_JOB.test(type)) {
      // A synchronous job gives `[error, result]` at once, and never calls back.
      afterEachCall(resource, 'run', (result) => {
        if (!Array.isArray(result)) this.begin(id, 'a crypto operation');
      });
    } else if (isOfAddOn(type, resource)) this.beginAddOnJob(id, type);
  }

  onCallback(id: number): void {
    if (this.inFlight.size === 0) return;
    this.tracking.ledger.end(this.inFlight.get(id));
    this.inFlight.delete(id);
  }

  stop(): void {
    this.stopped = true;
  }

  /** An add-on's job looks the same as a callback that it keeps for later, which may never be called. */
  private beginAddOnJob(id: number, type: string): void {
    const { ledger, ioGrace } = this.tracking;
    const check = (work: Entry): Finding => (ageOf(work) > ioGrace() ? 'unknown' : 'busy');
    this.inFlight.set(id, ledger.begin({ what: `a job of an add-on (${type})`, check }));
  }

  private begin(id: number, what: string, isGhostly?: (work: Entry) => boolean): void {
    if (this.stopped) return;
    const check =
      isGhostly && ((work: Entry): Finding => (isGhostly(work) && this.inFlight.delete(id) ? 'over' : 'busy'));
    this.inFlight.set(id, this.tracking.ledger.begin({ what, check }));
  }
}
