// In skip mode a context may be older than a test, or outlive it. Its agents are then unowned: they run by themselves,
// with no clock in Node, until the next test takes them onto its clock.
import { randomUUID } from 'node:crypto';
import type { BrowserContext } from '@playwright/test';
import { quietly } from '../../playwright/channel';
import { adaptSessions } from '../../playwright/chromium-session';
import type { Reading } from '../../agent/protocol';
import { native } from '../../time/natives';
import { toSettings } from '../../time/options';
import { NetworkGate } from '../network-gate';
import { type ClockSetup, callOfAgent, installScript, type Script, setupFor } from '../scripts';

interface UnownedAgents {
  /** By how many milliseconds the agents' date is ahead of the real date. */
  readonly dateShift: number;
  readonly clockId: string;
  /** Stops installing these agents in new documents and workers. */
  end(): Promise<void>;
}

const unowned = new WeakMap<BrowserContext, UnownedAgents>();

/** Gives unowned agents to a context's new workers. `scripts` are the init scripts that do so for new documents. */
export function keepUnownedAgents(
  context: BrowserContext,
  setup: ClockSetup,
  reading: Reading,
  scripts: Promise<Script>[],
): void {
  const prelude = (): string => installScript(setup, reading, 'first');
  const stop = adaptSessions(context, setup.workers === 'first' ? prelude : undefined);
  context.once('close', stop);
  unowned.set(context, {
    clockId: setup.clockId,
    dateShift: reading.epochOffset + setup.dateAhead + reading.offset!.shift - reading.offset!.origin,
    async end() {
      stop();
      context.off('close', stop);
      await quietly(context, () => Promise.allSettled(scripts.map(async (script) => (await script)?.dispose?.())));
    },
  });
}

/** For a context that a hook has created, before any test has a clock. */
export async function putOnStandby(context: BrowserContext): Promise<void> {
  const origin = native.dateNow();
  const offset = { origin, shift: 0, floor: 0, lead: 0, version: 1 };
  const reading: Reading = {
    now: 0,
    epochOffset: origin,
    fixedDate: null,
    firesDueTimers: true,
    offset,
    dateVersion: 0,
    animations: 'follow',
  };
  const { ioGrace, timeless } = toSettings(true, 0);
  const setup = setupFor(context, {
    clockId: randomUUID(),
    ioGrace,
    timeless,
    latency: undefined,
    dateAhead: 0,
    workers: true,
  });
  const script = quietly(context, () => context.addInitScript(installScript(setup, reading, 'first')));
  keepUnownedAgents(context, setup, reading, [script]);
  await Promise.all([script, NetworkGate.of(context)]);
}

export const isOnStandby = (context: BrowserContext): boolean => unowned.has(context);

export const dateShiftOf = (context: BrowserContext): number | undefined => unowned.get(context)?.dateShift;

export function takeOffStandby(context: BrowserContext): UnownedAgents | undefined {
  const agents = unowned.get(context);
  unowned.delete(context);
  return agents;
}

/** Removes a context's unowned agents, so that `page.clock` can be used there. */
export async function removeStandby(context: BrowserContext): Promise<void> {
  const agents = takeOffStandby(context);
  if (!agents) return;
  const frames = context.pages().flatMap((page) => page.frames());
  await agents.end();
  const remove = callOfAgent(agents.clockId, 'remove');
  await quietly(context, () =>
    Promise.allSettled([context.addInitScript(remove), ...frames.map((frame) => frame.evaluate(remove))]),
  );
}
