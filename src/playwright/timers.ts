// Detects the real timers that Playwright sets in this process, so that an engine can put them on the clock.
import { native } from '../time/natives';
import { type ClientPurpose, clientTimersHook } from './client-timers';
import { type ServerPurpose, wrapServerTimers } from './server-timers';

/** What one of Playwright's timers is for. */
export type Purpose = ServerPurpose | ClientPurpose;

interface RealTimeout {
  _idleTimeout: number;
  _repeat: number | null;
  _onTimeout: (() => void) | null;
}

/** A real timer that Playwright has just set. */
export class PlaywrightTimer {
  readonly delay: number;
  private readonly callback: () => void;

  constructor(
    readonly purpose: Purpose,
    private readonly real: RealTimeout,
  ) {
    this.delay = real._idleTimeout;
    this.callback = real._onTimeout!;
  }

  /** Stops the timer from firing by itself. `onDue` is called instead, each time that the delay has passed. */
  take(onDue: () => void = () => {}): void {
    // As an interval the timer stays alive, so we can still see when Playwright clears it.
    this.real._repeat = this.delay;
    this.real._onTimeout = onDue;
  }

  get isCleared(): boolean {
    return !this.real._onTimeout;
  }

  /** Calls `listener` when `fire` is called, or when Playwright clears the timer. Call `take` first. */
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

  /** Fires the timer now, unless Playwright has cleared it. */
  fire(): void {
    if (this.isCleared) return;
    native.clearTimeout(this.real as unknown as NodeJS.Timeout);
    this.callback();
  }
}

const listeners = new Set<{ isOfInterest(): boolean; onTimer(timer: PlaywrightTimer): void }>();
const isWanted = (): boolean => [...listeners].some((each) => each.isOfInterest());
const hook = clientTimersHook(isWanted, report);

function report(purpose: Purpose, timeout: object): void {
  for (const each of listeners)
    if (each.isOfInterest()) each.onTimer(new PlaywrightTimer(purpose, timeout as RealTimeout));
}

/** Prepares Playwright's server for listeners, once. Throws if a method that sets timers is missing. */
export const wrapTimerMethods = (): void => wrapServerTimers(isWanted, report);

/** Reports each of Playwright's timers, in the async context that sets it. Returns the function that stops listening. */
export function listenToPlaywrightTimers(
  isOfInterest: () => boolean,
  onTimer: (timer: PlaywrightTimer) => void,
): () => void {
  const listener = { isOfInterest, onTimer };
  wrapTimerMethods();
  listeners.add(listener);
  hook.enable();
  return () => {
    listeners.delete(listener);
    if (listeners.size === 0) hook.disable();
  };
}
