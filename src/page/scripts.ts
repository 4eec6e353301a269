import { pageClockInternals } from '../playwright/internals';
import { LIMITS } from '../time/limits';
import { watchChanges } from './agent/changes';
import { installAgent } from './agent/install';
import { watchOutbound } from './agent/outbound';
import { createRun } from './agent/run';
import { createScope } from './agent/scope';
import { createSettle } from './agent/settle';
import { fakeTimers } from './agent/timers';
import type { AgentParts, AgentWindow, Reading, RunReport, RunRequest, TimerReport } from './agent/types';

// What Node sends to documents. All but `installScript` run there.

const PARTS: AgentParts = {
  pageClockInternals,
  createScope,
  fakeTimers,
  watchOutbound,
  watchChanges,
  createSettle,
  createRun,
};

/** The agent, as an expression that gives what `installAgent` does. */
export function installScript(clockId: string, reading: Reading): string {
  const parts = Object.entries(PARTS).map(([name, part]) => `${name}: ${String(part)}`);
  return `(${String(installAgent)})({ ${parts.join(', ')} }, ...${JSON.stringify([LIMITS, clockId, reading])})`;
}

export function startAgent([clockId, reading]: readonly [string, Reading]): void {
  const agent = (window as AgentWindow).__playwrightTimers;
  if (agent?.clockId === clockId) agent.start(reading);
}

export function tellAgent([clockId, reading]: readonly [string, Reading]): void {
  const agent = (window as AgentWindow).__playwrightTimers;
  if (agent?.clockId === clockId) agent.tell(reading);
}

export function runAgent([clockId, request]: readonly [string, RunRequest]): Promise<RunReport> | undefined {
  const agent = (window as AgentWindow).__playwrightTimers;
  // In a sandbox that forbids scripts no listener is ever called, so a run would never end. Nor are there any timers.
  let runsScripts = false;
  const probe = new EventTarget();
  probe.addEventListener('probe', () => (runsScripts = true));
  probe.dispatchEvent(new Event('probe'));
  return runsScripts && agent?.clockId === clockId ? agent.run(request) : undefined;
}

export function inspectAgent(clockId: string): TimerReport | undefined {
  const agent = (window as AgentWindow).__playwrightTimers;
  return agent?.clockId === clockId ? agent.inspect() : undefined;
}

export function removeAgent(clockId: string): void {
  const agent = (window as AgentWindow).__playwrightTimers;
  if (agent?.clockId === clockId) agent.remove(true);
}
