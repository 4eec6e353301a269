import type { Entry, Finding } from '../../driver/ledger';
import { type Callee, framesAbove } from '../../time/call-site';
import { type Owner, ownerOf, toPath } from '../../time/file-owner';
import { LIMITS } from '../../time/limits';
import { isSettingOwnTimeout } from '../../time/natives';
import { passedOnFor } from '../../time/passed-calls';
import { contentsOf } from '../internals';
import type { ResourceListener, Tracking } from './tracking';

const DEEP_ENOUGH = 14;
const SETS_TIMERS = /^node:(timers|internal\/(timers|async_hooks))/;

/** The user's or a library's code that called Node's own timer function, directly or through a stand-in. */
export function setterOf(callee: Callee): { file: string; line: string; owner: Owner } | undefined {
  const passedOn = passedOnFor();
  if (passedOn?.owner === 'runtime') return undefined;
  const frames = framesAbove(callee, DEEP_ENOUGH).filter((frame) => frame.getFileName());
  const start = frames.findIndex((frame) => SETS_TIMERS.test(frame.getFileName()!));
  const setter = frames.slice(start).find((frame) => !SETS_TIMERS.test(frame.getFileName()!));
  if (!setter) return undefined;
  const file = toPath(setter.getFileName()!);
  const owner = ownerOf(file);
  if (owner === 'relay') return passedOn && { file: passedOn.file, line: passedOn.location, owner: passedOn.owner };
  return owner === 'runtime' ? undefined : { file, line: `${file}:${setter.getLineNumber()}`, owner };
}

/**
 * A mock that has saved the real `setTimeout` sleeps in real time, and must still beat a later virtual timeout. So a
 * library's real timer holds time, and so does the test's own while a mocked request is open.
 */
export function trackRealTimers(tracking: Tracking, hasMockedRequest: () => boolean): ResourceListener {
  const { ledger, ioGrace } = tracking;
  /** By line. Each has one allowance for the whole test, so that a chain of such timers does not make time real. */
  const spentMs = new Map<string, number>();
  const inFlight = new Map<number, Entry>();

  function onInit(id: number, type: string, resource: object): void {
    const contents = type === 'Timeout' && '_idleStart' in resource ? contentsOf(resource) : undefined;
    const allowance = LIMITS.gracesPerChain * ioGrace();
    if (!contents || contents.repeats || isSettingOwnTimeout()) return;
    const setter = setterOf(onInit);
    if (!setter || tracking.keepsReal(setter.file)) return;
    const { line, owner } = setter;
    const mayHold = contents.delay <= allowance && (spentMs.get(line) ?? 0) <= allowance;

    let hasHeld = false;
    const check = (): Finding => {
      if (contentsOf(resource)!.isOver) return (inFlight.delete(id), 'over');
      if (!(resource as NodeJS.Timeout).hasRef() || (owner === 'user' && !hasMockedRequest())) return 'idle';
      if (!mayHold) return 'unknown';
      if (!hasHeld) spentMs.set(line, (spentMs.get(line) ?? 0) + contents.delay);
      hasHeld = true;
      return 'busy';
    };
    // It may be refreshed again and again.
    const terms = { delayMs: contents.delay, longestMs: 2 * allowance };
    inFlight.set(id, ledger.begin({ what: `a real timer at ${line}`, ...terms, check }));
  }

  function end(id: number): void {
    if (inFlight.size === 0) return;
    ledger.end(inFlight.get(id));
    inFlight.delete(id);
  }

  return { onInit, onCallback: end, awaitsTimer: () => inFlight.size > 0 };
}
