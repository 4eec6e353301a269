import type { Runtime, Session } from 'node:inspector';
import type { Timeout } from './virtual-timeout';

const KEY = 'playwright-timers.inspected';
/** Further timers of one line are taken to be like these. */
const MOST_PER_LINE = 20;

/** Reads where functions are written, and what they close over. A session in this thread answers at once. */
class FunctionReader {
  private readonly session: Session;

  constructor() {
    this.session = new (require('node:inspector') as { Session: typeof Session }).Session();
    this.session.connect();
  }

  idOf(value: unknown): string | undefined {
    Reflect.set(globalThis, Symbol.for(KEY), value);
    const { result } = this.ask<Runtime.EvaluateReturnType>('Runtime.evaluate', {
      expression: `globalThis[Symbol.for('${KEY}')]`,
    });
    Reflect.deleteProperty(globalThis, Symbol.for(KEY));
    return result.objectId;
  }

  scriptOf(id: string | undefined): string | undefined {
    return (this.internal(id, '[[FunctionLocation]]')?.value as { scriptId?: string } | undefined)?.scriptId;
  }

  /** The functions in the scopes around one, but for the global one. */
  functionsAround(id: string | undefined): (string | undefined)[] {
    const scopes = this.propertiesOf(this.internal(id, '[[Scopes]]')?.objectId).result.flatMap(
      ({ value }) => value?.objectId ?? [],
    );
    const values = scopes
      .slice(0, -1)
      .flatMap((scope) => this.propertiesOf(scope).result.flatMap(({ value }) => value ?? []));
    return values.filter(({ type }) => type === 'function').map(({ objectId }) => objectId);
  }

  close(): void {
    this.session.disconnect();
  }

  private internal(id: string | undefined, name: string): Runtime.RemoteObject | undefined {
    return this.propertiesOf(id).internalProperties?.find((each) => each.name === name)?.value;
  }

  private propertiesOf(objectId: string | undefined): Runtime.GetPropertiesReturnType {
    return objectId ? this.ask('Runtime.getProperties', { objectId, ownProperties: true }) : { result: [] };
  }

  private ask<T>(method: string, params: object): T {
    let answer: unknown;
    this.session.post(method, params, (_, result) => (answer = result));
    return answer as T;
  }
}

/** Waking a promise would let the test's own code go on. */
const isResolver = (callback: unknown): boolean =>
  String(callback) === 'function () { [native code] }' && !(callback as () => void).name;

/**
 * Gives the timers that are to outlive their test. A library's does if the library keeps it for itself: its callback is
 * not written in the test's file, and has no such function at hand, as that of a debounce has.
 */
export function timersThatOutlive(pending: readonly Timeout[], testBody: unknown): Timeout[] {
  const kept = pending.filter(({ ownership }) => ownership === 'kept');
  const candidates = pending.filter(({ ownership, callback }) => ownership === 'library' && !isResolver(callback));
  if (candidates.length === 0 || !process.features.inspector) return [...kept, ...candidates];

  const reader = new FunctionReader();
  try {
    const testScript = reader.scriptOf(reader.idOf(testBody));
    const callsTest = ({ callback, args }: Timeout): boolean => {
      const given = [callback, ...args].filter((each) => typeof each === 'function').map((each) => reader.idOf(each));
      return [...given, ...reader.functionsAround(given[0])].some((id) => reader.scriptOf(id) === testScript);
    };
    const verdicts = new Map<object, boolean[]>();
    const outlives = (timeout: Timeout): boolean => {
      const ofLine = verdicts.get(timeout.site) ?? [];
      if (ofLine.length < MOST_PER_LINE) verdicts.set(timeout.site, [...ofLine, !callsTest(timeout)]);
      return verdicts.get(timeout.site)!.at(-1)!;
    };
    return [...kept, ...candidates.filter(outlives)];
  } finally {
    reader.close();
  }
}
