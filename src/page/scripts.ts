// What Node sends to documents. All but `installScript` run there, so they use nothing from outside themselves.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import {
  type Agent,
  AGENT_NAME,
  type AgentGlobal,
  type Inspection,
  type Reading,
  type RunReport,
  type RunRequest,
  type Setup,
} from './agent/protocol';

const SCRIPT_NAME = '\n//# sourceURL=playwright-timers\n';
let bundle: string | undefined;

/** What is the same for every agent of one clock. */
export interface ClockSetup extends Omit<Setup, 'reading' | 'arrival'> {
  /** Firefox gives a nameless script the page's URL in stacks. In Chromium a name would put it in coverage reports. */
  readonly namesScript: boolean;
}

/** The script that installs the agent, unless this clock's is there already. */
export function installScript(clock: ClockSetup, reading: Reading, arrival: Setup['arrival']): string {
  bundle ??= readFileSync(path.join(__dirname, 'agent.bundle.js'), 'utf8');
  const setup: Setup = { ...clock, reading, arrival };
  return `((SETUP, Promise, older) => {
    if (older?.clockId === SETUP.clockId || older?.join?.(SETUP)) return;
    older?.remove();
    ${bundle}
  })(${JSON.stringify(setup)}, (async () => {})().constructor, globalThis[Symbol.for('${AGENT_NAME}')])${clock.namesScript ? SCRIPT_NAME : ''}`;
}

/** The same for every new document but a page's blank one, which most tests leave at once. */
export function installScriptUnlessBlank(clock: ClockSetup, reading: Reading): string {
  return `if (location.href !== 'about:blank' || self !== top || opener) ${installScript(clock, reading, 'first')}`;
}

export function startAgent([clockId, reading]: readonly [string, Reading]): void {
  const agent = (globalThis as AgentGlobal)[Symbol.for('playwright-timers')];
  if (agent?.clockId === clockId) agent.start(reading);
}

export function tellAgent([clockId, reading]: readonly [string, Reading]): void {
  const agent = (globalThis as AgentGlobal)[Symbol.for('playwright-timers')];
  if (agent?.clockId === clockId) agent.tell(reading);
}

export function runAgent([clockId, request]: readonly [string, RunRequest]): Promise<RunReport> | undefined {
  const agent = (globalThis as AgentGlobal)[Symbol.for('playwright-timers')];
  // In a sandbox that forbids scripts no listener is ever called, so a run would never end. Nor are there any timers.
  let runsScripts = false;
  const probe = new EventTarget();
  probe.addEventListener('probe', () => (runsScripts = true));
  probe.dispatchEvent(new Event('probe'));
  return runsScripts && agent?.clockId === clockId ? agent.run(request) : undefined;
}

/** The source of a call to this clock's agent. It gives `undefined` where there is none. */
export function callOfAgent<Name extends 'tell' | 'watch' | 'nextKeptBack' | 'read'>(
  clockId: string,
  name: Name,
  ...args: Parameters<Agent[Name]>
): string {
  const call = `agent.${name}(${args.map((each) => JSON.stringify(each)).join()})`;
  return `((agent) => (agent?.clockId === '${clockId}' ? ${call} : undefined))(globalThis[Symbol.for('${AGENT_NAME}')])`;
}

export function inspectAgent(clockId: string): Inspection | undefined {
  const agent = (globalThis as AgentGlobal)[Symbol.for('playwright-timers')];
  return agent?.clockId === clockId ? agent.inspect() : undefined;
}

export function explainStreamFailure([clockId, url, isRefused]: readonly [string, string, boolean]): void {
  const agent = (globalThis as AgentGlobal)[Symbol.for('playwright-timers')];
  if (agent?.clockId === clockId) agent.explainStreamFailure(url, isRefused);
}

export function startHidden([clockId, hiddenAt]: readonly [string, number | null]): void {
  const agent = (globalThis as AgentGlobal)[Symbol.for('playwright-timers')];
  if (agent?.clockId === clockId) agent.startHidden(hiddenAt);
}

export function changeVisibility([clockId, hiddenAt, now]: readonly [string, number | null, number]): unknown {
  const agent = (globalThis as AgentGlobal)[Symbol.for('playwright-timers')];
  return agent?.clockId === clockId && agent.changeVisibility(hiddenAt, now);
}

export function removeAgent(clockId: string): void {
  const agent = (globalThis as AgentGlobal)[Symbol.for('playwright-timers')];
  if (agent?.clockId === clockId) agent.remove();
}
