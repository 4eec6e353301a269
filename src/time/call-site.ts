import { findSourceMap, type SourceMapping } from 'node:module';
import path from 'node:path';
import { type Owner, ownerOf, toPath } from './file-owner';

/** Any function, as the place at which a stack trace is cut. */
export type Callee = (...args: never[]) => unknown;

/** A line of source that made a call. */
export interface Site {
  readonly file: string;
  readonly owner: Owner;
  /** Source-mapped `file:line`. */
  readonly location: string;
  /** If a library acted for this line: the file that did, and whether the line called a method or a plain function. */
  readonly library?: { readonly file: string; readonly isMethodCall: boolean };
}

/** A timer function that is passed directly to a promise or an event has no caller. Only user code does that. */
const UNKNOWN: Site = { file: '', owner: 'user', location: 'an unknown line' };
const DEEP_ENOUGH = 16;

const files = new Map<string, { file: string; owner: Owner; sites: Map<number, Site> }>();
const rawFrames = (_: Error, frames: NodeJS.CallSite[]): NodeJS.CallSite[] => frames;

/** The stack frames that led to `callee`, which must be running. */
export function framesAbove(callee: Callee, limit: number): NodeJS.CallSite[] {
  // oxlint-disable-next-line typescript/unbound-method -- saved only to be put back
  const { prepareStackTrace, stackTraceLimit } = Error;
  Error.prepareStackTrace = rawFrames;
  Error.stackTraceLimit = limit;
  const holder = {} as { stack: NodeJS.CallSite[] };
  Error.captureStackTrace(holder, callee);
  const frames = holder.stack;
  Error.prepareStackTrace = prepareStackTrace;
  Error.stackTraceLimit = stackTraceLimit;
  return frames;
}

/** Source maps are Node's own, or Playwright's in `Error.prepareStackTrace`. They are slow, so this is called only when a line is shown. */
function locate(frame: NodeJS.CallSite, file: string): string {
  const printed: unknown = Error.prepareStackTrace?.(new Error(), [frame]);
  const mapped = /\n\s*at (?:async )?(?:.*? \()?(.+):(\d+):\d+\)?$/.exec(String(printed));
  const entry: Partial<SourceMapping> | undefined = findSourceMap(frame.getFileName()!)?.findEntry(
    frame.getLineNumber()! - 1,
    frame.getColumnNumber()! - 1,
  );
  const source = toPath(entry?.originalSource ?? mapped?.[1] ?? file);
  const line = entry?.originalLine === undefined ? (mapped?.[2] ?? frame.getLineNumber()) : entry.originalLine + 1;
  const relative = toPath(path.relative(process.cwd(), source));
  return `${relative.startsWith('../') ? source : relative}:${line}`;
}

function siteOf(frame: NodeJS.CallSite | undefined): Site | undefined {
  const fileName = frame?.getFileName();
  if (!frame || !fileName) return undefined;
  let known = files.get(fileName);
  if (!known) {
    const file = toPath(fileName);
    files.set(fileName, (known = { file, owner: ownerOf(file), sites: new Map() }));
  }
  const { file, owner, sites } = known;
  if (owner === 'relay') return undefined;
  const position = frame.getPosition();
  let site = sites.get(position);
  if (!site) {
    let location: string | undefined;
    site = {
      file,
      owner,
      get location() {
        return (location ??= locate(frame, file));
      },
    };
    sites.set(position, site);
  }
  return site;
}

/** The lines that led to `callee`, nearest first, without our own. */
export function sitesAbove(callee: Callee): Site[] {
  return framesAbove(callee, DEEP_ENOUGH).flatMap((frame) => siteOf(frame) ?? []);
}

/** The line that called `callee`, which must be running. `frames` may be given if the nearest have been read. */
export function callerOf(callee: Callee, frames = framesAbove(callee, 1)): Site {
  const direct = siteOf(frames[0]);
  if (direct) return direct;
  const relayed = siteOf(frames[1]) ?? sitesAbove(callee)[0];
  // Node's timer loop calls a function only because a user passed that function to a timer.
  return !relayed || relayed.file === 'node:internal/timers' ? UNKNOWN : relayed;
}

/** The line to show for a call: the user's own, where a library made the call on their behalf. */
export function lineToBlame(caller: Site, callee: Callee): Site {
  if (caller.owner !== 'library') return caller;
  const frames = framesAbove(callee, DEEP_ENOUGH);
  const index = frames.findIndex((frame) => siteOf(frame)?.owner === 'user');
  if (index < 1) return caller;
  const library = { file: caller.file, isMethodCall: !frames[index - 1]!.isToplevel() };
  return Object.assign(Object.create(siteOf(frames[index])!) as Site, { library });
}

export function nearestCallerOutsideNode(callee: Callee): Site | undefined {
  return sitesAbove(callee).find((site) => !site.file.startsWith('node:'));
}

/** Whether the nearest code outside Node that led to `callee` is Playwright's. */
export function isCalledByPlaywright(callee: Callee): boolean {
  return nearestCallerOutsideNode(callee)?.owner === 'runtime';
}

export function isCalledByModuleLoader(callee: Callee): boolean {
  const nearest = sitesAbove(callee).find((site) => site.file !== 'node:internal/async_hooks');
  return nearest?.file === 'node:internal/modules/esm/hooks';
}

let current: { readonly wrapper: Callee; caller: Site | undefined } | undefined;

/** Calls the real function on behalf of its wrapper. `caller` is given where it is known, since reading the stack is costly. */
export function passOn(
  wrapper: Callee,
  caller: Site | undefined,
  real: Callee,
  self: unknown,
  args: unknown[],
): unknown {
  const outer = current;
  current = { wrapper, caller };
  try {
    return Reflect.apply(real, self, args);
  } finally {
    current = outer;
  }
}

/** For a hook on new timers: the line for which a wrapper is calling the real function, if one is. */
export function passedOnFor(): Site | undefined {
  return current && (current.caller ??= callerOf(current.wrapper));
}
