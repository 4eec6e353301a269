import path from 'node:path';
import type { Site } from '../../time/call-site';
import type { Patches } from '../globals/patches';
import { contentsOf, isRealTimer } from '../internals';
import { hookWithoutPromises } from '../real-work/loop-monitor';
import { setterOf } from '../timer-setter';
import type { Unknown } from './unknowns';

const timers = new Map<NodeJS.Timeout, Site>();
const PRUNED_FROM = 1000;
/** The list is pruned each time it has doubled, so that setting a timer costs the same however many are pending. */
let pruneAt = PRUNED_FROM;

function prune(): void {
  for (const timer of timers.keys()) if (contentsOf(timer)?.isOver !== false) timers.delete(timer);
  pruneAt = Math.max(PRUNED_FROM, 2 * timers.size);
}

/** Remembers the real timers that are set until the patches are undone. */
export function noteRealTimers(patches: Patches): void {
  function init(id: number, type: string, _trigger: number, resource: object): void {
    if (!isRealTimer(type, resource)) return;
    const setter = setterOf(id, init);
    if (timers.size > pruneAt) prune();
    if (setter) timers.set(resource, setter);
  }
  const hook = hookWithoutPromises({ init }).enable();
  patches.onUndo(() => hook.disable());
}

/** One entry for each line with a pending real timer. A library's unreferenced timer is ignored as housekeeping. */
export function pendingRealTimers(): Unknown[] {
  prune();
  const lines = new Set<string>();
  for (const [timer, setter] of timers) if (setter.owner === 'user' || timer.hasRef()) lines.add(setter.location);
  return [...lines].map((line) => ({ what: `a real timer at ${path.relative('.', line)}` }));
}
