import type { Hold, RunReport } from './protocol';
import type { Core, Work } from './types';

/** Keeps account of the document's real work, and of what it sends out. */
export function createWork(core: Core): Work {
  const URGENCY = [undefined, 'a call', 'popup', 'navigation'];
  const { clock, real } = core;
  const { limits } = core.setup;
  const open = new Map<Hold & { id: number }, number>();
  const kept: (() => void)[] = [];
  let begun: RunReport['begun'];
  let lastId = 0;
  let hasStreams = false;
  let hasReceived = false;
  let frames: { end(): void; left: number } | undefined;
  let onEnd: (() => void) | undefined;

  /** How much longer the newest of the browser's own work is waited for here, and not by Node. */
  function localWaitMs(): number {
    let latest = -Infinity;
    for (const [{ url, prospect }, start] of open) if (url === undefined && prospect !== 'silent') latest = start;
    return latest + limits.localWorkMs - real.now();
  }

  const work: Work = {
    hold(hold) {
      const entry = { ...hold, id: ++lastId };
      open.set(entry, real.now());
      if (hold.url !== undefined) work.note('a call');
      return () => {
        if (!open.delete(entry)) return;
        if (hold.url !== undefined) hasReceived = true;
        onEnd?.();
      };
    },
    holdFor: (hold, promise) => promise.finally(work.hold(hold)),
    holdUntil(hold, target, types) {
      const endHold = work.hold(hold);
      const end = (): void => {
        for (const type of types) target.removeEventListener(type, onEvent, true);
        endHold();
      };
      const onEvent = (event: Event): unknown => event.target === target && end();
      for (const type of types) target.addEventListener(type, onEvent, true);
      return end;
    },
    holdForFrame(count = 1) {
      if (!real.requestAnimationFrame) return;
      // Only the last that was asked for counts, since a frame that is nearly over may have missed the change.
      const earlier = frames;
      const end = work.hold({ what: 'a frame that the browser is rendering' });
      const own = (frames = { end, left: Math.max(count, earlier?.left ?? 0) });
      earlier?.end();
      const giveUp = real.setTimeout(() => finish(), limits.realFrameMs * own.left);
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
    holds: () => [...open.keys()],
    localWork() {
      if (open.size === 0 || localWaitMs() <= 0) return undefined;
      return new Promise((resolve) => {
        const finish = (): void => {
          real.clearTimeout(timer);
          onEnd = undefined;
          resolve();
        };
        const timer = real.setTimeout(finish, localWaitMs());
        onEnd = () => localWaitMs() <= 0 && finish();
      });
    },
    isAhead: () => clock.now > clock.nodeNow,
    send(call) {
      work.note('a call');
      if (work.isAhead()) return void kept.push(call);
      work.release();
      call();
    },
    release() {
      for (const call of kept.splice(0)) {
        try {
          call();
        } catch {
          // The page has since aborted the request or closed the socket.
        }
      }
    },
    note(what) {
      if (URGENCY.indexOf(what) > URGENCY.indexOf(begun)) begun = what;
    },
    begun(forget) {
      const result = begun;
      if (forget) begun = undefined;
      return result;
    },
    noteStream(event) {
      hasStreams = true;
      hasReceived ||= event === 'data';
    },
    awaitsData(forget) {
      const result = (hasStreams || [...open.keys()].some(({ url }) => url !== undefined)) && !hasReceived;
      if (forget) hasReceived = false;
      return result;
    },
    absolute(url) {
      try {
        const base = core.isDocument ? document.baseURI : location.href;
        return new URL(url instanceof Request ? url.url : String(url), base).href.split('#', 1)[0]!;
      } catch {
        return '';
      }
    },
  };
  core.on('removal', () => work.release());
  return work;
}
