import type { ChildProcess } from 'node:child_process';
import type { Ledger } from '../../driver/ledger';
import { isCalledByPlaywright } from '../../time/call-site';
import { subscribeTo } from './subscriptions';

function isUnreferenced(child: ChildProcess): boolean {
  return (child as { _handle?: { hasRef?(): boolean } | null })._handle?.hasRef?.() === false;
}

/** Tracks child processes, but not the browsers that Playwright starts. Gives the function that stops it. */
export function trackChildProcesses(ledger: Ledger): () => void {
  function onChild({ process: child }: { process: ChildProcess }): void {
    if (isCalledByPlaywright(onChild)) return;
    const work = ledger.begin({
      what: 'a child process',
      kind: 'node',
      isIdle: () => child.pid === undefined || isUnreferenced(child),
    });
    child.once('close', () => ledger.end(work));
  }
  return subscribeTo({ child_process: onChild });
}
