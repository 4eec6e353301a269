import { createHook } from 'node:async_hooks';
import path from 'node:path';
import { isSettingOwnTimeout } from '../../time/natives';
import { contentsOf } from '../internals';
import { setterOf } from '../real-work/real-timers';
import type { Unknown } from './unknowns';

/** Node's own timers that the user's code or a library has set, each with its line. */
const timers = new Map<NodeJS.Timeout, { readonly line: string; readonly isUsers: boolean }>();
const PRUNED_FROM = 1000;

function prune(): void {
  for (const timer of timers.keys()) if (contentsOf(timer)?.isOver !== false) timers.delete(timer);
}

/** Remembers the real timers that are set from now on. Gives the function that stops it. */
export function noteRealTimers(): () => void {
  function init(_id: number, type: string, _trigger: number, resource: object): void {
    if (type !== 'Timeout' || !('_idleStart' in resource) || isSettingOwnTimeout()) return;
    const setter = setterOf(init);
    if (timers.size > PRUNED_FROM) prune();
    if (setter)
      timers.set(resource as unknown as NodeJS.Timeout, { line: setter.line, isUsers: setter.owner === 'user' });
  }
  const callbacks = { init, trackPromises: false };
  const hook = createHook(callbacks).enable();
  return () => void hook.disable();
}

/** Those that are pending. A library's unreferenced timer is taken for housekeeping. */
export function pendingRealTimers(): Unknown[] {
  prune();
  return [...timers].flatMap(([timer, { line, isUsers }]) =>
    isUsers || timer.hasRef() ? { what: `a real timer at ${path.relative('.', line)}` } : [],
  );
}
