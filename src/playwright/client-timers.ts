// The timers of polls, steps and `waitForEvent` are set by functions that Playwright's modules bind as they load, so
// there is no method to wrap. They can be recognised only by the function names on the stack.
import { type AsyncHook, createHook } from 'node:async_hooks';
import { type Callee, framesAbove, passedOnFor, type Site } from '../time/call-site';
import { ownerOf, toPath } from '../time/file-owner';
import { isSettingInternalTimeout } from '../time/natives';

/** The function that sets the timer, the function that called it (if that matters), and the purpose. The first match counts. */
const SETTERS = [
  ['pollAgainstDeadline', undefined, 'poll pause'],
  ['raceAgainstDeadline', 'pollAgainstDeadline', 'poll timeout'],
  ['raceAgainstDeadline', undefined, 'step timeout'],
  ['waitForTimeout', 'rejectOnTimeout', 'event timeout'],
] as const;
const STACK_DEPTH = 12;
/** Lines that are in none of those functions. A deep stack is slow to read, so it is read only once for such a line. */
const unrelatedLines = new WeakSet<Site>();

export type ClientPurpose = (typeof SETTERS)[number][2];

function purposeOfCaller(callee: Callee): ClientPurpose | undefined {
  const line = passedOnFor();
  if (line && unrelatedLines.has(line)) return undefined;
  const frames = framesAbove(callee, STACK_DEPTH).flatMap((frame, index, all) => {
    const file = toPath(frame.getFileName() ?? 'node:');
    const owner = ownerOf(file);
    // V8 makes up a name for the function that a promise is constructed with.
    const name = all[index + 1]?.getFunctionName() === 'Promise' ? null : frame.getFunctionName();
    return file.startsWith('node:') || owner === 'relay' ? [] : { owner, name };
  });
  const [setter, caller] = frames.flatMap(({ name }) => name?.split('.').at(-1) ?? []);
  const rows = frames[0]?.owner === 'runtime' ? SETTERS.filter(([name]) => setter?.startsWith(name)) : [];
  if (line && rows.length === 0) unrelatedLines.add(line);
  return rows.find(([, name]) => !name || caller?.startsWith(name))?.[2];
}

/** Returns a hook, not yet enabled, that reports these timers. */
export function clientTimersHook(
  isWanted: () => boolean,
  report: (purpose: ClientPurpose, timeout: object) => void,
): AsyncHook {
  function init(_id: number, type: string, _trigger: number, resource: object): void {
    if (type !== 'Timeout' || !('_idleStart' in resource) || isSettingInternalTimeout() || !isWanted()) return;
    const purpose = purposeOfCaller(init);
    if (purpose) report(purpose, resource);
  }
  const callbacks = { init, trackPromises: false };
  return createHook(callbacks);
}
