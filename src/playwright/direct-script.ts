import { EventEmitter } from 'node:events';
import { implOf } from './channel';

/** One of Playwright's sessions of Chromium's debugging protocol. */
export interface CdpSession {
  send: (method: string, params?: object) => Promise<unknown>;
  once(event: string, listener: () => void): void;
}

/** Playwright's handle on the globals of a document or worker in Chromium. */
interface ExecutionContext {
  delegate?: { _client?: CdpSession; _contextId?: number };
}

interface TargetImpl {
  existingExecutionContext?: ExecutionContext | null;
  _contextData?: Map<string, { context?: ExecutionContext | null }>;
}

/** Sends `Runtime.evaluate`, and resolves with the script's value. */
async function evaluateIn(session: CdpSession, params: object): Promise<unknown> {
  const reply = await session.send('Runtime.evaluate', { ...params, returnByValue: true, awaitPromise: true });
  const { result, exceptionDetails } = reply as { result: { value?: unknown }; exceptionDetails?: { text: string } };
  if (exceptionDetails) throw new Error(exceptionDetails.text);
  return result.value;
}

/**
 * Runs a script in a frame or worker of a local Chromium. Returns `undefined` for any other browser. Unlike `evaluate`,
 * it sends its message synchronously, so the caller may block the thread afterwards. It is also three times as fast.
 */
export function runDirectly(target: object, expression: string): Promise<unknown> | undefined {
  const impl = implOf<TargetImpl>(target);
  const context = impl?._contextData?.get('main')?.context ?? impl?.existingExecutionContext;
  const { _client: session, _contextId: contextId } = context?.delegate ?? {};
  return session && typeof contextId === 'number' ? evaluateIn(session, { expression, contextId }) : undefined;
}

/** JSON has no Infinity, but parses 1e999 as Infinity. This runs in the worker too. */
const toJson = (value: unknown): string =>
  JSON.stringify([value], (_, each: unknown) => (each === Infinity ? '1e999!' : each)).replaceAll('"1e999!"', '1e999');

/** A shared worker, for which Playwright has no object. Implements only the members of `Worker` that the clock uses. */
export class SharedWorkerHandle extends EventEmitter {
  /** The worker's globals are not safe to touch until this resolves. */
  private readonly started: Promise<void>;

  constructor(
    private readonly session: CdpSession,
    private readonly address: string,
  ) {
    super();
    this.started = new Promise((resolve) => session.once('Debugger.resumed', resolve));
  }

  url(): string {
    return this.address;
  }

  async evaluate(script: string | ((argument: never) => unknown), argument?: unknown): Promise<unknown> {
    await this.started;
    const call = typeof script === 'string' ? script : `(${String(script)})(...${toJson(argument)})`;
    const expression = `Promise.resolve(${call}).then(${String(toJson)})`;
    return (JSON.parse((await evaluateIn(this.session, { expression })) as string) as unknown[])[0] ?? undefined;
  }
}
