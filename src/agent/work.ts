// Tracks the document's real work, and the calls that it makes to anything outside itself.
import { OwedReplies } from '../driver/owed-replies';
import { LIMITS } from '../time/limits';
import { orNothing } from '../time/or-nothing';
import { isAmong } from '../time/places';
import { isThenable } from '../time/thenable';
import { clock, engine } from './clock';
import { isDocument, prototypeOf, real, setup } from './environment';
import { on } from './events';
import { wrap } from './patches';
import type { Hold, RunReport } from './protocol';
import { timers } from './timers';

const URGENCY = [undefined, 'a call', 'popup', 'navigation'];
const open = new Map<Hold & { id: number }, number>();
const delayedCalls: (() => void)[] = [];
let lastId = 0;
let receipts = 0;
let hasStreams = false;
let hasReceived = false;
let frames: { end(): void; left: number } | undefined;
let onEnd: (() => void) | undefined;

/** How much longer the agent itself waits for the newest work that is not a request, before it leaves that to Node. */
function localWaitMs(): number {
  let latest = -Infinity;
  for (const [{ url, prospect }, start] of open) if (url === undefined && prospect !== 'unawaited') latest = start;
  return latest + LIMITS.askAgainMs - real.now();
}

export const work = {
  /** The most urgent thing that the document has begun since the last report. */
  begun: undefined as RunReport['begun'],
  /** Holds time. Returns the function that ends the hold. */
  hold(hold: Hold): () => void {
    const entry = { ...hold, id: ++lastId };
    open.set(entry, real.now());
    if (hold.url !== undefined) work.note('a call');
    return () => {
      if (!open.delete(entry)) return;
      if (hold.url !== undefined) hasReceived = true;
      onEnd?.();
    };
  },
  holdFor: <T>(hold: Hold, promise: Promise<T>): Promise<T> => promise.finally(work.hold(hold)),
  /** Holds time until the first of these events. */
  holdUntil(hold: Hold, target: EventTarget, types: readonly string[]): () => void {
    const endHold = work.hold(hold);
    const end = (): void => {
      for (const type of types) target.removeEventListener(type, onEvent, true);
      endHold();
    };
    const onEvent = (event: Event): unknown => event.target === target && end();
    for (const type of types) target.addEventListener(type, onEvent, true);
    return end;
  },
  holdForFrame(count = 1): void {
    if (!real.requestAnimationFrame) return;
    // Only the latest request for a frame counts, since a frame that is nearly over may have missed the change.
    const earlier = frames;
    const end = work.hold({ what: 'a frame that the browser is rendering' });
    const own = (frames = { end, left: Math.max(count, earlier?.left ?? 0) });
    earlier?.end();
    // A document that is out of sight gets no frames. A visible document is only slow, and no jump may pass its events.
    // The browser still renders a page that `clock.hide()` has hidden.
    const isRendered = timers.isPageHidden() || document.visibilityState === 'visible';
    const getsFrames = engine.canRender() && window === window.top && isRendered;
    const giveUp = real.setTimeout(() => finish(), getsFrames ? LIMITS.stuckMs : LIMITS.promptResponseMs * own.left);
    const finish = (): void => {
      real.clearTimeout(giveUp);
      own.left = 0;
      end();
    };
    const onFrame = (): void => {
      if (frames !== own) real.clearTimeout(giveUp);
      else if (--own.left > 0) real.requestAnimationFrame!(onFrame);
      else real.setTimeout(finish);
    };
    real.requestAnimationFrame(onFrame);
  },
  /** Grows with each hold, each arrival of data, and each `noteActivity`. */
  activity: (): number => lastId + receipts,
  holds: (): RunReport['holds'] => [...open.keys()],
  noteActivity: (): unknown => receipts++,
  hasRequestSince: (realTime: number): boolean =>
    [...open].some(([{ url }, start]) => url !== undefined && start > realTime),
  /** Resolves once `isOver()` is true at the end of a hold, or after `ms` of real time. */
  waitUntil: (isOver: () => boolean, ms: number): Promise<void> =>
    new Promise((resolve) => {
      const finish = (): void => {
        real.clearTimeout(timer);
        onEnd = undefined;
        resolve();
      };
      const timer = real.setTimeout(finish, ms);
      onEnd = () => isOver() && finish();
    }),
  /** Resolves when the browser's own work is done, or has taken a while. Returns `undefined` if no such work is new. */
  localWork(): Promise<void> | undefined {
    const isOver = (): boolean => localWaitMs() <= 0;
    return open.size === 0 || isOver() ? undefined : work.waitUntil(isOver, localWaitMs());
  },

  /** Makes a call that Node may see. It is delayed while the document is ahead of Node, so that a mock sees its time. */
  send(call: () => unknown): void {
    work.note('a call');
    if (engine.isAheadOfNode()) return void delayedCalls.push(call);
    work.release();
    call();
  },
  release(): void {
    // A call throws if the page has since aborted the request or closed the socket.
    for (const call of delayedCalls.splice(0)) orNothing(call);
  },
  note(what: NonNullable<RunReport['begun']>): void {
    if (URGENCY.indexOf(what) > URGENCY.indexOf(work.begun)) work.begun = what;
  },
  isLeaving: (): boolean => work.begun === 'navigation',
  noteStream(event: 'opened' | 'data'): void {
    hasStreams = true;
    receipts++;
    hasReceived ||= event === 'data';
  },
  /** Whether a stream, socket or request is open, and no data has come since the last report. */
  awaitsData: (): boolean => (hasStreams || work.hasRequestSince(-Infinity)) && !hasReceived,
  absolute(url: unknown): string {
    const base = isDocument ? document.baseURI : location.href;
    return orNothing(() => new URL(url instanceof Request ? url.url : String(url), base).href.split('#', 1)[0]) ?? '';
  },
};
on('report', () => (hasReceived = false));
on('removal', () => work.release());

/** The hold for a read of each stream. A reader or a derived stream inherits the hold. */
export const sources = new WeakMap<object, Hold>();

export const requestHold = (url: string): Hold => ({ what: `a request for ${url.slice(0, 200)}`, url });
export const socketHold = (url: string): Hold => ({ what: `a WebSocket to ${url.split('?', 1)[0]}`, url });

/** Holds time for each promise that these methods of a global interface return. The default is all its methods. */
export function holdForMethods(interfaceName: string, what: string, methods?: readonly string[]): void {
  holdForPromises(prototypeOf(interfaceName), { what }, methods);
}

export function holdForPromises(owner: object | undefined, hold: Hold, methods?: readonly string[]): void {
  const isMethod = (key: string): boolean => 'value' in Object.getOwnPropertyDescriptor(owner, key)!;
  wrap(owner, methods ?? Object.keys(owner ?? {}).filter(isMethod), (call) => {
    const result = call();
    return isThenable(result) ? work.holdFor(hold, result as Promise<unknown>) : result;
  });
}

/** Holds time from each message on a channel to its reply. A kind of message that never had a reply gets `firstMs`. */
export function owedReplies(hold: Hold, firstMs: number): OwedReplies {
  return new OwedReplies({
    now: () => clock.now,
    realNow: real.now,
    graceMs: () => Math.min(firstMs, setup.ioGrace),
    waitMs: hold.url !== undefined && isAmong(setup.timeless, hold.url) ? LIMITS.promptResponseMs : undefined,
    hold: (prospect) =>
      work.hold({ ...hold, prospect, longestMs: prospect === 'new' ? firstMs : LIMITS.gracesPerChain * setup.ioGrace }),
  });
}
