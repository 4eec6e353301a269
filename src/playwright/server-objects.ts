// Playwright's server does not export the classes that set its timers. So we make one object of each class, connected
// to no browser, and take the prototypes from those objects.
import { unsupported } from './channel';
import { coreExport } from './loaded-files';

/** What the server passes along with each call. */
export interface CallProgress {
  readonly metadata: { readonly type: string; readonly method: string };
  wait: (ms: number) => Promise<void>;
}

/** One attempt of a retry loop. To be retried, it returns its last argument. */
export type Attempt = (...args: unknown[]) => Promise<unknown>;

type Input = (progress: CallProgress, ...args: unknown[]) => Promise<unknown>;

/** Each has the methods that set timers. */
export interface ServerObjects {
  readonly controller: {
    run: (task: (progress: CallProgress) => Promise<unknown>, timeout?: number) => Promise<unknown>;
  };
  readonly connection: { _doSlowMo: (target: object) => Promise<void> };
  readonly keyboard: { press: Input; type: Input };
  readonly mouse: { click: Input };
  readonly frame: {
    retryWithProgressAndTimeouts: (progress: CallProgress, pauses: number[], attempt: Attempt) => Promise<unknown>;
    rafrafTimeout: Input;
    _startNetworkIdleTimer: () => void;
  };
}

interface ServerPage extends Pick<ServerObjects, 'keyboard' | 'mouse'> {
  readonly frameManager: { createDummyMainFrameIfNeeded(): void };
  mainFrame(): ServerObjects['frame'];
}

interface Dispatcher {
  createProgressController?(metadata: object): ServerObjects['controller'];
  _runCommand(metadata: object, method: string): Promise<unknown>;
}

/** A mock with every member, each of which does nothing, so that a constructor may ask for more in a later version. */
const ANYTHING: object = new Proxy(() => {}, {
  get: (_, key) => (key === Symbol.toPrimitive ? () => '' : key === 'then' ? undefined : ANYTHING),
  apply: () => ANYTHING,
});

function create<T>(className: string, ...args: unknown[]): T {
  return new (coreExport<new (...args: unknown[]) => T>(className))(...args);
}

function createController(dispatcher: Dispatcher): ServerObjects['controller'] {
  if (dispatcher.createProgressController) return dispatcher.createProgressController({});
  // Before 1.62 a controller is made only for a command, and is in this set while the command runs.
  const controllers = new Set<ServerObjects['controller']>();
  Object.assign(dispatcher, { _activeProgressControllers: controllers, doNothing() {} });
  void dispatcher._runCommand({}, 'doNothing');
  // A controller runs only once, so a new one is made.
  return new ([...controllers][0]!.constructor as new () => ServerObjects['controller'])();
}

export function createServerObjects(): ServerObjects {
  try {
    const connection = create<ServerObjects['connection']>('DispatcherConnection');
    const page = create<ServerPage>('Page', ANYTHING, ANYTHING);
    page.frameManager.createDummyMainFrameIfNeeded();
    const controller = createController(create('RootDispatcher', connection));
    return { controller, connection, keyboard: page.keyboard, mouse: page.mouse, frame: page.mainFrame() };
  } catch (cause) {
    throw Object.assign(unsupported('Page or ProgressController that can be made without a browser'), { cause });
  }
}
