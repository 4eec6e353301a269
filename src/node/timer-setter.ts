import { type Callee, framesAbove, passedOnFor, type Site } from '../time/call-site';
import { ownerOf, toPath } from '../time/file-owner';
import { isSettingInternalTimeout } from '../time/natives';

const MOST_FRAMES = 14;
const SETS_TIMERS = /^node:(timers|internal\/(timers|async_hooks))/;

function readFromStack(hook: Callee): Site | undefined {
  const frames = framesAbove(hook, MOST_FRAMES).filter((frame) => frame.getFileName());
  const start = frames.findIndex((frame) => SETS_TIMERS.test(frame.getFileName()!));
  const setter = frames.slice(start).find((frame) => !SETS_TIMERS.test(frame.getFileName()!));
  const file = setter && toPath(setter.getFileName()!);
  return file ? { file, location: `${file}:${setter.getLineNumber()}`, owner: ownerOf(file) } : undefined;
}

/** Two async hooks may ask about each timer, and reading the stack is costly. */
let last: { readonly asyncId: number; readonly setter: Site | undefined } | undefined;

/** The line of the user's code, or of a library, that has set a real timer. Call it from the timer's `init` hook. */
export function setterOf(asyncId: number, hook: Callee): Site | undefined {
  if (isSettingInternalTimeout()) return undefined;
  if (last?.asyncId !== asyncId) last = { asyncId, setter: passedOnFor() ?? readFromStack(hook) };
  return last.setter?.owner === 'user' || last.setter?.owner === 'library' ? last.setter : undefined;
}
