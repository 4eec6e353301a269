// What Node sends to documents. All but `installScript` run there, so they use nothing from outside themselves.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import {
  type Agent,
  AGENT_NAME,
  type AgentGlobal,
  type Inspection,
  type Reading,
  type RunRequest,
  type Setup,
} from './agent/protocol';
import { globalUnderSymbol, withOwnBuiltIns } from './built-ins';

const SCRIPT_NAME = '\n//# sourceURL=playwright-timers\n';
const AGENT = globalUnderSymbol(AGENT_NAME);
const INFINITE = 'playwright-timers:infinite';
let bundle: string | undefined;

/** What is the same for every agent of one clock. */
export interface ClockSetup extends Omit<Setup, 'reading' | 'arrival'> {
  /** Firefox gives a nameless script the page's URL in stacks. In Chromium a name would put it in coverage reports. */
  readonly namesScript: boolean;
}

/** The script that installs the agent, unless this clock's is there already. */
export function installScript(clock: ClockSetup, reading: Reading, arrival: Setup['arrival']): string {
  bundle ??= withOwnBuiltIns(readFileSync(path.join(__dirname, 'agent.bundle.js'), 'utf8'));
  const setup: Setup = { ...clock, reading, arrival };
  return `((SETUP, older) => {
    if (older?.clockId === SETUP.clockId || older?.join?.(SETUP)) return;
    older?.remove();
    ${bundle}
  })(${JSON.stringify(setup)}, ${AGENT})${clock.namesScript ? SCRIPT_NAME : ''}`;
}

/** The same for every new document but a page's blank one, which most tests leave at once. */
export function installScriptUnlessBlank(clock: ClockSetup, reading: Reading): string {
  return `if (location.href !== 'about:blank' || self !== top || opener) ${installScript(clock, reading, 'first')}`;
}

export function startAgent([clockId, reading]: readonly [string, Reading]): void {
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === 'playwright-timers');
  const agent = key && (globalThis as AgentGlobal)[key];
  if (agent?.clockId === clockId) agent.start(reading);
}

export function tellAgent([clockId, reading]: readonly [string, Reading]): void {
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === 'playwright-timers');
  const agent = key && (globalThis as AgentGlobal)[key];
  if (agent?.clockId === clockId) agent.tell(reading);
}

/** Reads the result of `runAgent` or `inspectAgent`. It is text, since Playwright loses an object in a page with a `Map` of its own. */
export function parseAnswer<T extends Inspection>(text: string | undefined): T | undefined {
  const revive = (_: string, value: { infinite?: number } | null): unknown =>
    value?.infinite ? value.infinite * Infinity : value;
  return text === undefined ? undefined : (JSON.parse(text, revive) as T);
}

export function runAgent([clockId, request]: readonly [string, RunRequest]): Promise<string> | undefined {
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === 'playwright-timers');
  const agent = key && (globalThis as AgentGlobal)[key];
  // In a sandbox that forbids scripts no listener is ever called, so a run would never end. Nor are there any timers.
  return agent?.clockId === clockId && agent.runsScripts() ? agent.run(request).then(agent.toText) : undefined;
}

/** The source of a call of `runAgent`. JSON has no `Infinity`, but a number that is too large becomes one. */
export function callOfRun(clockId: string, request: RunRequest): string {
  const json = JSON.stringify([clockId, request], (_, value: unknown) => (value === Infinity ? INFINITE : value));
  return `(${String(runAgent)})(${json.replaceAll(`"${INFINITE}"`, '1e999')})`;
}

/** The source of a call to this clock's agent. It gives `undefined` where there is none. */
export function callOfAgent<Name extends 'tell' | 'watch' | 'nextKeptBack' | 'read'>(
  clockId: string,
  name: Name,
  ...args: Parameters<Agent[Name]>
): string {
  const call = `agent.${name}(${args.map((each) => JSON.stringify(each)).join()})`;
  return `((agent) => (agent?.clockId === '${clockId}' ? ${call} : undefined))(${AGENT})`;
}

/** The source of the call that gives a window its own name back, whichever clock it is on. */
export const RESTORE_NAME = `void ${AGENT}?.restoreName()`;

export function inspectAgent(clockId: string): string | undefined {
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === 'playwright-timers');
  const agent = key && (globalThis as AgentGlobal)[key];
  return agent?.clockId === clockId ? agent.toText(agent.inspect()) : undefined;
}

export function explainStreamFailure([clockId, url, isRefused]: readonly [string, string, boolean]): void {
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === 'playwright-timers');
  const agent = key && (globalThis as AgentGlobal)[key];
  if (agent?.clockId === clockId) agent.explainStreamFailure(url, isRefused);
}

export function startHidden([clockId, hiddenAt]: readonly [string, number | null]): void {
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === 'playwright-timers');
  const agent = key && (globalThis as AgentGlobal)[key];
  if (agent?.clockId === clockId) agent.startHidden(hiddenAt);
}

export function changeVisibility([clockId, hiddenAt, now]: readonly [string, number | null, number]): unknown {
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === 'playwright-timers');
  const agent = key && (globalThis as AgentGlobal)[key];
  return agent?.clockId === clockId && agent.changeVisibility(hiddenAt, now);
}

export function removeAgent(clockId: string): void {
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === 'playwright-timers');
  const agent = key && (globalThis as AgentGlobal)[key];
  if (agent?.clockId === clockId) agent.remove();
}
