import { EventEmitter } from 'node:events';
import { type CdpSession, evaluateIn } from './direct-script';

/** JSON has no Infinity, but parses 1e999 as Infinity. This runs in the worker too. */
const toJson = (value: unknown): string =>
  JSON.stringify([value], (_, each: unknown) => (each === Infinity ? '1e999!' : each)).replaceAll('"1e999!"', '1e999');

/** A shared worker, for which Playwright has no object. Implements only the members of `Worker` that the clock uses. */
export class SharedWorkerHandle extends EventEmitter {
  constructor(
    private readonly session: CdpSession,
    private readonly address: string,
  ) {
    super();
    this.started = new Promise((resolve) => session.once('Debugger.resumed', resolve));
  }

  /** The worker's globals are not safe to touch until this resolves. */
  private readonly started: Promise<void>;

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
