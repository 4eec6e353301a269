// The files of this folder are bundled into one script, which runs once for each clock in each document and worker.
import { orNothing } from '../time/or-nothing';
import { type Agent, AGENT_NAME, type AgentGlobal, type Setup } from './protocol';

/** Declared by the code around the bundle: see `installScript` in `../page/scripts.ts`. */
declare const SETUP: Setup;

/** Its fields change when the agent joins the clock of another test. */
export const setup = SETUP;
export const isDocument = 'document' in globalThis;
export const documentId = crypto.getRandomValues(new Uint32Array(1))[0]!;
export const AGENT = Symbol.for(AGENT_NAME);

/** The browser's own functions, saved before any is replaced. */
export const real = {
  setTimeout: setTimeout.bind(globalThis) as (handler: (() => void) | string, delay?: number) => number,
  clearTimeout: clearTimeout.bind(globalThis) as (id: number | undefined) => void,
  setInterval: setInterval.bind(globalThis) as (handler: () => void, delay: number) => number,
  requestAnimationFrame: isDocument ? requestAnimationFrame.bind(globalThis) : undefined,
  /** Monotonic milliseconds. */
  now: Performance.prototype.now.bind(performance),
  timeOrigin: performance.timeOrigin,
  fetch: fetch.bind(globalThis),
  Date,
  dateNow: Date.now,
  reportError: reportError.bind(globalThis),
  MessageChannel,
  postMessage: Reflect.get(MessagePort.prototype, 'postMessage') as (this: MessagePort, message: unknown) => void,
  toString: Reflect.get(Function.prototype, 'toString'),
};

/** The agent of another window, if that window has this origin and this clock. */
export function agentOf(other: unknown): Agent | undefined {
  const agent = orNothing(() => (other as AgentGlobal)[AGENT]);
  return agent?.clockId === setup.clockId ? agent : undefined;
}

/** Returns a function that queues `callback` as a task of its own, behind the tasks that are already queued. */
export function taskQueue(callback: () => void): () => void {
  let port: MessagePort | undefined;
  return () => {
    // Most documents never need the channel, which is costly to create.
    if (!port) {
      const { port1, port2 } = new real.MessageChannel();
      port1.onmessage = callback;
      port = port2;
    }
    real.postMessage.call(port, 0);
  };
}

/** Whether listeners are called here. In a sandbox that forbids scripts, they are not. */
export function runsScripts(): boolean {
  let wasCalled = false;
  const probe = new EventTarget();
  probe.addEventListener('probe', () => (wasCalled = true));
  probe.dispatchEvent(new Event('probe'));
  return wasCalled;
}

/** Returns a function that reads a property of the window, even after the page has declared a variable of that name. */
export function readerOf<Key extends keyof Window>(key: Key): () => Window[Key] {
  const property = Object.getOwnPropertyDescriptor(globalThis, key);
  return () => (property?.get ? property.get.call(globalThis) : window[key]) as Window[Key];
}

export const prototypeOf = (name: string): object | undefined =>
  (Reflect.get(globalThis, name) as { prototype: object } | undefined)?.prototype;

const { stringify } = JSON;

/** The JSON of a report, which `parseReport` reads. It keeps infinities, and ignores a `toJSON` on a prototype. */
export const toText = (report: object): string =>
  stringify(report, function (this: Record<string, unknown>, key) {
    const value = this[key];
    return value === Infinity || value === -Infinity ? { infinite: Math.sign(value) } : value;
  });
