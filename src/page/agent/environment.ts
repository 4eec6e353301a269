// The files of this directory are bundled into one script, which runs once in each document and worker for each clock.
import { AGENT_NAME, type Agent, type AgentGlobal, type Setup } from './protocol';

/** The script's wrapper gives this, and binds `Promise` to the browser's own, which zone.js replaces. */
declare const SETUP: Setup;

/** It changes when the agent joins the clock of another test. */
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

/** The agent of another window, if that is of this origin and on this clock. */
export function agentOf(other: unknown): Agent | undefined {
  try {
    const agent = (other as AgentGlobal)[AGENT];
    return agent?.clockId === setup.clockId ? agent : undefined;
  } catch {
    return undefined;
  }
}

/** Gives a function that has `callback` called in a task of its own, behind those that are queued by then. */
export function taskQueue(callback: () => void): () => void {
  let port: MessagePort | undefined;
  return () => {
    // Most documents never need one, and it is costly to make.
    if (!port) {
      const { port1, port2 } = new real.MessageChannel();
      port1.onmessage = callback;
      port = port2;
    }
    real.postMessage.call(port, 0);
  };
}
