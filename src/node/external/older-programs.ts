// A test can use pipes, which have no address, to talk to a program that a hook, a fixture or an earlier test started.
import type { ChildProcess } from 'node:child_process';
import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { nearestCallerOutsideNode } from '../../time/call-site';
import { native } from '../../time/natives';
import type { Peer } from '../../time/places';
import { Patches } from '../globals/patches';
import { followedTime } from '../globals/stand-in';
import { isReferenced } from '../internals';
import { descendantsOf } from '../processes';
import { isEndAwaited, placesServedBy, processesOnClock } from '../real-work/child-processes';
import { subscribeTo } from '../real-work/subscriptions';
import type { ExternalGate } from './gate';
import { isAlive, nameOfChild, type Unknown } from './unknowns';

interface Program {
  readonly child: ChildProcess;
  /** The user's code, and not a library, has started the program. */
  readonly isUsers: boolean;
  /** How many of its `close` listeners are ours: 1 if it was started under a fake clock. */
  readonly ownCloseListeners: number;
  hasGotMessage: boolean;
}

/** The programs started since this module was loaded, except Playwright's. Node lists only referenced ones. */
const programs = new Set<Program>();

const pipesOf = (child: ChildProcess): Socket[] =>
  ((child.stdio ?? []) as (Socket | null)[]).filter((pipe): pipe is Socket => !!pipe && !pipe.destroyed);

/** A program is kept while its pipes are open, since it may have handed them to another process before it ended. */
function forgetEnded(): void {
  for (const program of programs)
    if (!isAlive(program.child) && pipesOf(program.child).length === 0) programs.delete(program);
}

function onChild({ process: child }: { process: ChildProcess }): void {
  const owner = nearestCallerOutsideNode(onChild)?.owner;
  if (owner === 'runtime') return;
  forgetEnded();
  const ownCloseListeners = followedTime() ? 1 : 0;
  const program = { child, isUsers: owner === 'user', ownCloseListeners, hasGotMessage: false };
  programs.add(program);
  // Node adds `send` only as it starts the program, so a message is seen from the next tick on.
  native.nextTick(() => {
    if (child.connected) new Patches().spy(child, 'send', () => (program.hasGotMessage = true));
  });
}

subscribeTo({ child_process: onChild });

const hasListener = (emitter: EventEmitter, ...events: string[]): boolean =>
  events.some((event) => emitter.listenerCount(event) > 0);

/** Whether the program has been written to or has a listener. One that a library has unreferenced counts as idle. */
function isInUse({ child, isUsers, ownCloseListeners, hasGotMessage }: Program): boolean {
  const usesPipe = pipesOf(child).some(
    (pipe) => (isUsers || isReferenced(pipe)) && (pipe.bytesWritten > 0 || hasListener(pipe, 'data', 'readable')),
  );
  const usesChannel = child.connected && (hasGotMessage || hasListener(child, 'message'));
  return (
    usesPipe ||
    (usesChannel && (isUsers || isReferenced(child))) ||
    (isReferenced(child) && isAlive(child) && isEndAwaited(child, ownCloseListeners))
  );
}

/** The process that is on the clock may be a descendant, started through a shell or `npm`. */
function isOnClock({ pid }: ChildProcess): boolean {
  return processesOnClock.size > 0 && [pid!, ...descendantsOf(pid!)].some((each) => processesOnClock.has(each));
}

/** The programs started before a test. Each prevents jumps while in use, and gets no message while there is a lead. */
export function watchOlderPrograms(
  patches: Patches,
  gate: ExternalGate & { isExternal(peer: Peer): boolean },
): () => Unknown[] {
  // A program is not external if it is on the clock, or listens at an address that an option lists.
  const isExternal = (child: ChildProcess): boolean =>
    !isOnClock(child) && placesServedBy(child).every((place) => gate.isExternal(place));
  forgetEnded();
  const older = [...programs];
  for (const { child } of older) {
    // Blocking keeps the order of the messages, and what `write` and `send` return.
    const beforeMessage = (): void => {
      if (gate.mustWait() && isExternal(child)) gate.catchUpNow(`a message to ${nameOfChild(child)}`);
    };
    if (child.connected) patches.spyBefore(child, 'send', beforeMessage);
    for (const pipe of pipesOf(child).filter(({ writable }) => writable))
      for (const method of ['write', 'end']) patches.spyBefore(pipe, method, beforeMessage);
  }
  return () => {
    forgetEnded();
    return older
      .filter((program) => programs.has(program) && isInUse(program) && isExternal(program.child))
      .map(({ child }) => ({ what: `${nameOfChild(child)}, which was started before the test` }));
  };
}
