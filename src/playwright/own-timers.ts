import { createHook } from 'node:async_hooks';
import { framesAbove, type Site } from '../time/call-site';
import { ownerOf, toPath } from '../time/file-owner';
import { isSettingOwnTimeout, native } from '../time/natives';
import { passedOnFor } from '../time/passed-calls';

/** What one of Playwright's own timers in this process is for. */
export type Purpose =
  | 'retry'
  | 'input delay'
  | 'screenshot pause'
  | 'slow motion'
  | 'call timeout'
  | 'poll pause'
  | 'poll timeout'
  | 'step timeout'
  | 'event timeout'
  | 'network idle';

interface RealTimeout {
  _idleTimeout: number;
  _repeat: number | null;
  _onTimeout: (() => void) | null;
}

/** Each is known by the names of the Playwright functions that set it, nearest first. */
const PURPOSES: [RegExp, Purpose][] = [
  [/^retryWithProgressAndTimeouts|^wait (\S+ )?_retryAction/, 'retry'],
  [/^wait (\S+ )?_?(press|type|click)/, 'input delay'],
  [/^wait (\S+ )?rafrafTimeout/, 'screenshot pause'],
  [/^_doSlowMo/, 'slow motion'],
  [/^run( |$)/, 'call timeout'],
  [/^pollAgainstDeadline/, 'poll pause'],
  [/^raceAgainstDeadline pollAgainstDeadline/, 'poll timeout'],
  [/^raceAgainstDeadline/, 'step timeout'],
  [/^waitForTimeout rejectOnTimeout/, 'event timeout'],
  [/^_startNetworkIdleTimer/, 'network idle'],
];
/** Those of the names that belong to one function alone, and so can be looked for in Playwright's source. */
export const FUNCTION_NAMES = [
  'retryWithProgressAndTimeouts',
  '_retryAction',
  'rafrafTimeout',
  '_doSlowMo',
  'pollAgainstDeadline',
  'raceAgainstDeadline',
  'rejectOnTimeout',
  '_startNetworkIdleTimer',
];
/** The first names in `PURPOSES` that need the name after them. */
const SHARED = /^(wait|waitForTimeout|raceAgainstDeadline)$/;
const DEEP_ENOUGH = 12;
/** The lines whose own function tells the purpose. Every call sets a timer, and a deep stack is slow to read. */
const purposesOfLines = new WeakMap<Site, Purpose | undefined>();

/** A real timer that Playwright has just set. */
export class OwnTimer {
  readonly delay: number;
  private readonly callback: () => void;

  constructor(
    readonly purpose: Purpose,
    private readonly real: RealTimeout,
  ) {
    this.delay = real._idleTimeout;
    this.callback = real._onTimeout!;
  }

  /** Keeps it from firing by itself. `onDue` is called each time that its delay has passed. */
  take(onDue: () => void = () => {}): void {
    // As an interval it stays alive, so that it shows when Playwright clears it.
    this.real._repeat = this.delay;
    this.real._onTimeout = onDue;
  }

  get isCleared(): boolean {
    return !this.real._onTimeout;
  }

  /** Calls `listener` when it fires, or Playwright clears it. */
  onEnded(listener: () => void): void {
    // A timer that fires by itself is never cleared.
    this.take(() => this.fire());
    this.afterEnd(listener);
  }

  /** As `onEnded`, for one that has been taken. */
  afterEnd(listener: () => void): void {
    let callback = this.real._onTimeout;
    Object.defineProperty(this.real, '_onTimeout', {
      get: () => callback,
      set(value: typeof callback) {
        callback = value;
        if (!value) listener();
      },
    });
  }

  /** Fires it now, unless Playwright has cleared it. */
  fire(): void {
    if (this.isCleared) return;
    native.clearTimeout(this.real as unknown as NodeJS.Timeout);
    this.callback();
  }
}

function purposeOfCaller(callee: (...args: never[]) => unknown): Purpose | undefined {
  const line = passedOnFor();
  if (line && purposesOfLines.has(line)) return purposesOfLines.get(line);
  const frames = framesAbove(callee, DEEP_ENOUGH).flatMap((frame, index, all) => {
    const file = toPath(frame.getFileName() ?? 'node:');
    const owner = ownerOf(file);
    // V8 makes up a name for the function that a promise is constructed with.
    const name = all[index + 1]?.getFunctionName() === 'Promise' ? null : frame.getFunctionName();
    return file.startsWith('node:') || owner === 'relay' ? [] : { owner, name };
  });
  if (frames[0]?.owner !== 'runtime') return undefined;
  const names = frames.flatMap(({ name }) => name?.split('.').at(-1) ?? []);
  const purpose = PURPOSES.find(([pattern]) => pattern.test(names.join(' ')))?.[1];
  if (line && frames[0].name && !SHARED.test(names[0]!)) purposesOfLines.set(line, purpose);
  return purpose;
}

/** Tells of Playwright's own timers, in the async context that sets them. Gives the function that stops it. */
export function listenToOwnTimers(isOfInterest: () => boolean, listener: (timer: OwnTimer) => void): () => void {
  function init(_id: number, type: string, _trigger: number, resource: object): void {
    if (type !== 'Timeout' || !('_idleStart' in resource) || isSettingOwnTimeout() || !isOfInterest()) return;
    const purpose = purposeOfCaller(init);
    if (purpose) listener(new OwnTimer(purpose, resource as unknown as RealTimeout));
  }
  const callbacks = { init, trackPromises: false };
  const hook = createHook(callbacks).enable();
  return () => void hook.disable();
}
