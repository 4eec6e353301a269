// The scripts that Node sends to documents and workers.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { BrowserContext, Frame, Worker } from '@playwright/test';
import { quietly } from '../playwright/channel';
import { isLocalChromium } from '../playwright/chromium-session';
import { browserNameOf } from '../playwright/contexts';
import { runDirectly } from '../playwright/direct-script';
import { type Agent, AGENT_NAME, type Inspection, type Reading, type Setup } from '../agent/protocol';
import { globalUnderSymbol, withOwnBuiltIns } from './built-ins';

const SCRIPT_NAME = '\n//# sourceURL=playwright-timers\n';
const AGENT = globalUnderSymbol(AGENT_NAME);
const INFINITE = 'playwright-timers:infinite';
const JOINS = 'older?.clockId === SETUP.clockId || older?.join?.(SETUP)';
let bundle: string | undefined;

/** Newer versions of Playwright return a handle with which to remove an init script. */
export type Script = { dispose?(): Promise<void> } | void;

/** What is the same for every agent of one clock. */
export interface ClockSetup extends Omit<Setup, 'reading' | 'arrival'> {
  /** Firefox gives a nameless script the page's URL in stacks. In Chromium a name would put it in coverage reports. */
  readonly namesScript: boolean;
}

/** Adds to a clock's setup what depends on the context's browser. */
export function setupFor(
  context: BrowserContext,
  given: Pick<ClockSetup, 'clockId' | 'ioGrace' | 'timeless' | 'latency' | 'dateAhead'> & { workers: boolean },
): ClockSetup {
  const browser = browserNameOf(context);
  const workers = given.workers && (isLocalChromium(context) ? 'first' : 'late');
  return { ...given, workers, namesScript: browser.includes('firefox'), losesName: !browser.includes('chrom') };
}

/** The script that installs the agent, unless this clock's agent is there already. */
export function installScript(clock: ClockSetup, reading: Reading, arrival: Setup['arrival']): string {
  bundle ??= withOwnBuiltIns(readFileSync(path.join(__dirname, 'agent.bundle.js'), 'utf8'));
  const setup: Setup = { ...clock, reading, arrival };
  return `((SETUP, older) => {
    if (${JOINS}) return;
    older?.remove();
    ${bundle}
  })(${JSON.stringify(setup)}, ${AGENT})${clock.namesScript ? SCRIPT_NAME : ''}`;
}

/** An expression that moves an older clock's agent to this clock. Its value is whether this clock now has an agent there. */
export function joinScript(clock: ClockSetup, reading: Reading): string {
  const setup: Setup = { ...clock, reading, arrival: 'attached' };
  return `((SETUP, older) => ${JOINS})(${JSON.stringify(setup)}, ${AGENT})`;
}

type Methods = { [Name in keyof Agent]: Agent[Name] extends (...args: infer Args) => unknown ? Args : never };

/** An expression that calls a method of this clock's agent. Its value is `undefined` where there is no such agent. */
export function callOfAgent<Name extends keyof Agent>(clockId: string, name: Name, ...args: Methods[Name]): string {
  // JSON has no `Infinity`, but a number that is too large becomes one.
  const json = JSON.stringify(args, (_, value: unknown) => (value === Infinity ? INFINITE : value));
  const call = `agent.${name}(...${json.replaceAll(`"${INFINITE}"`, '1e999')})`;
  return `((agent) => (agent?.clockId === '${clockId}' ? ${call} : undefined))(${AGENT})`;
}

/** Runs a script at once, with no step in the report. Where the browser allows, it has been sent when this returns. */
export const sendScript = (target: Frame | Worker, source: string): Promise<unknown> =>
  runDirectly(target, source) ?? quietly(target, () => (target as Frame).evaluate(source));

/** Parses an agent's report. It is text, since Playwright loses an object in a page that redeclares `Map`. */
export function parseReport<T extends Inspection>(text: unknown): T | undefined {
  const revive = (_: string, value: { infinite?: number } | null): unknown =>
    value?.infinite ? value.infinite * Infinity : value;
  return typeof text === 'string' ? (JSON.parse(text, revive) as T) : undefined;
}

/** An expression that gives a window its own name back, whichever clock the window is on. */
export const RESTORE_NAME = `void ${AGENT}?.restoreName()`;
