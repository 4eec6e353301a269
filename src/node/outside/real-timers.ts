import { createHook } from 'node:async_hooks';
import path from 'node:path';
import { isSettingOwnTimeout } from '../../time/natives';
import { contentsOf } from '../internals';
import { setterOf } from '../real-work/real-timers';
import type { Unknown } from './unknowns';

/** Node's own timers that the user's code or a library has set, each with its line. */
const timers = new Map<NodeJS.Timeout, { readonly line: string; readonly isUsers: boolean }>();
const PRUNED_FROM = 1000;
/** The list is pruned each time it has doubled, so that setting a timer costs the same however many are pending. */
let pruneAt = PRUNED_FROM;

function prune(): void {
  for (const timer of timers.keys()) if (contentsOf(timer)?.isOver !== false) timers.delete(timer);
  pruneAt = Math.max(PRUNED_FROM, 2 * timers.size);
}

/** Remembers the real timers that are set from now on. Gives the function that stops it. */
export function noteRealTimers(): () => void {
  function init(_id: number, type: string, _trigger: number, resource: object): void {
    if (type !== 'Timeout' || !('_idleStart' in resource) || isSettingOwnTimeout()) return;
    const setter = setterOf(init);
    if (timers.size > pruneAt) prune();
    if (setter)
      timers.set(resource as unknown as NodeJS.Timeout, { line: setter.line, isUsers: setter.owner === 'user' });
  }
  const callbacks = { init, trackPromises: false };
  const hook = createHook(callbacks).enable();
  return () => void hook.disable();
}

/** The lines whose timers are pending. A library's unreferenced timer is taken for housekeeping. */
export function pendingRealTimers(): Unknown[] {
  prune();
  const lines = new Set<string>();
  for (const [timer, { line, isUsers }] of timers) if (isUsers || timer.hasRef()) lines.add(line);
  return [...lines].map((line) => ({ what: `a real timer at ${path.relative('.', line)}` }));
}
