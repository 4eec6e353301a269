import { createOwedReplies } from '../driver/owed-replies';
import { PLAYWRIGHT_GLOBALS } from '../playwright/in-page';
import { LIMITS } from '../time/limits';
import { APIS } from './agent/apis';
import { watchChanges } from './agent/changes';
import { createClock } from './agent/clock';
import { watchDom } from './agent/dom';
import { handOver } from './agent/hand-over';
import { installAgent } from './agent/install';
import { createLatency } from './agent/latency';
import { createPatches } from './agent/patches';
import type { AgentGlobal, Inspection, Reading, RunReport, RunRequest, Setup } from './agent/protocol';
import { createRunner } from './agent/run';
import { createSettle } from './agent/settle';
import { createTimers } from './agent/timers';
import type { AgentParts } from './agent/types';
import { createWork } from './agent/work';

// What Node sends to documents. All but `installScript` run there.

const CORE: Omit<AgentParts, 'apis'> = {
  createPatches,
  createClock,
  createTimers,
  createWork,
  createLatency,
  watchDom,
  watchChanges,
  createSettle,
  createRunner,
  handOver,
  createOwedReplies,
};

const SCRIPT_NAME = '\n//# sourceURL=playwright-timers\n';

/** What is the same for every agent of one clock. */
export interface ClockSetup extends Omit<Setup, 'reading' | 'arrival' | 'limits' | 'playwrightGlobals'> {
  /** Firefox gives a nameless script the page's URL in stacks. In Chromium a name would put it in coverage reports. */
  readonly namesScript: boolean;
}

/** The script that installs the agent. */
export function installScript(clock: ClockSetup, reading: Reading, arrival: Setup['arrival']): string {
  const parts = Object.entries(CORE).map(([name, part]) => `${name}: ${String(part)}`);
  const setup: Setup = { ...clock, reading, arrival, limits: LIMITS, playwrightGlobals: PLAYWRIGHT_GLOBALS };
  return `(${String(installAgent)})({ ${parts.join(', ')}, apis: [${APIS.map(String).join(', ')}] }, ${JSON.stringify(setup)})${clock.namesScript ? SCRIPT_NAME : ''}`;
}

export function startAgent([clockId, reading]: readonly [string, Reading]): void {
  const agent = (globalThis as AgentGlobal).__playwrightTimers;
  if (agent?.clockId === clockId) agent.start(reading);
}

export function tellAgent([clockId, reading]: readonly [string, Reading]): void {
  const agent = (globalThis as AgentGlobal).__playwrightTimers;
  if (agent?.clockId === clockId) agent.tell(reading);
}

export function runAgent([clockId, request]: readonly [string, RunRequest]): Promise<RunReport> | undefined {
  const agent = (globalThis as AgentGlobal).__playwrightTimers;
  // In a sandbox that forbids scripts no listener is ever called, so a run would never end. Nor are there any timers.
  let runsScripts = false;
  const probe = new EventTarget();
  probe.addEventListener('probe', () => (runsScripts = true));
  probe.dispatchEvent(new Event('probe'));
  return runsScripts && agent?.clockId === clockId ? agent.run(request) : undefined;
}

export function inspectAgent(clockId: string): Inspection | undefined {
  const agent = (globalThis as AgentGlobal).__playwrightTimers;
  return agent?.clockId === clockId ? agent.inspect() : undefined;
}

export function removeAgent(clockId: string): void {
  const agent = (globalThis as AgentGlobal).__playwrightTimers;
  if (agent?.clockId === clockId) agent.remove();
}
