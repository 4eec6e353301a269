import type { Locator, Request, Response } from '@playwright/test';
import { section } from '../clock/describe-timers';
import type { LocatorQuery } from './in-page/protocol';
import { urlTest } from '../playwright/destinations';
import type { Session } from '../session';
import { checkKeys } from '../time/check-options';
import { show } from '../time/show';
import type { Time } from '../time/time';
import { EntryLog, type LogEntry, type LogOptions } from '../timeline/entry-log';
import { asRecording, type Recording } from '../timeline/recording';
import { brief, describeRequest, describeResponse, describeValue } from '../timeline/describe';
import { loadSources } from './load-sources';
import type { LocatorListener } from './locator-state';
import type { NetworkWatch } from './network-watch';
import { timeOfContext } from './page-dates';
import type { Recorders, RecordingOptions } from './recorders';
import { contextOfTarget, isLocator, isPageOrContext } from './targets';
import { warnOrThrow } from './warning';

type Listener = (first?: unknown) => void;

/** Adds a listener, and returns the function that removes it. Returns nothing for a source that sends no events. */
function listenToSource(source: unknown, name: string | symbol, listener: Listener): (() => void) | undefined {
  type Method = (name: string | symbol, listener: Listener) => unknown;
  const methods = Object(source) as Record<string, Method | undefined>;
  // Prefer `prependListener`, so that the event is recorded before whatever the other listeners do.
  const add = ['prependListener', 'on', 'addEventListener'].find((key) => typeof methods[key] === 'function');
  if (!add) return undefined;
  const removers = add === 'addEventListener' ? ['removeEventListener'] : ['off', 'removeListener'];
  const remove = removers.find((key) => typeof methods[key] === 'function');
  let isListening = true;
  const own: Listener = (first) => (isListening ? listener(first) : undefined);
  methods[add]!(name, own);
  return () => {
    isListening = false;
    if (remove) methods[remove]!(name, own);
  };
}

const isOptions = (value: unknown): value is RecordingOptions =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;

const wrongArgument = (method: string, needs: string, given: unknown): TypeError =>
  new TypeError(`timeline.${method}() needs ${needs}, but got ${show(given)}.`);

function nameIn(options: RecordingOptions, method: string, otherwise: string): string {
  checkKeys(options, ['name'], `The last argument of timeline.${method}()`);
  const { name = otherwise } = options;
  if (typeof name !== 'string') throw new TypeError(`name must be a string, but is ${show(name)}.`);
  return brief(name);
}

/** Checks the arguments of a method that records a locator, and returns the recording's name. */
function nameForLocator(locator: unknown, options: RecordingOptions, method: string): string {
  if (isLocator(locator)) return nameIn(options, method, `${method} of ${String(locator)}`);
  const given = describeValue(locator) || 'undefined';
  throw new TypeError(
    `timeline.${method}() needs a Locator, but got ${given}. Make one with page.getByRole() or similar.`,
  );
}

/** Creates the methods of the `timeline` fixture that start a recording. */
export function createRecorders(session: Session): Recorders {
  function newLog<T>(options: LogOptions<T>): EntryLog<T> {
    if (session.real.ended)
      throw new Error('This timeline belongs to a test that has ended. Use that of the running test.');
    const { name, describe } = options;
    const onEntry = (entry: LogEntry<T>): void =>
      session.record.addEntry({ name, entry, describe: () => describe(entry.value) });
    return new EntryLog({ ...options, onEntry });
  }

  function recordingOf<T>(log: EntryLog<T>): Recording<T> {
    return asRecording({}, log, (reasons) =>
      warnOrThrow(session, `The entries of "${log.name}" may be incomplete: ${reasons.join('; ')}.`),
    );
  }

  async function recordNetwork<T extends Request | Response>(
    kind: 'request' | 'response',
    describe: (subject: T) => string,
    [source, second, third]: unknown[],
  ): Promise<Recording<T>> {
    const method = `${kind}s`;
    const [match, options = {}] = isOptions(second) && third === undefined ? [undefined, second] : [second, third];
    if (!isPageOrContext(source)) throw wrongArgument(method, 'a Page or a BrowserContext first', source);
    const isPattern = typeof match === 'string' || match instanceof RegExp;
    if (!isPattern && match !== undefined && typeof match !== 'function') {
      throw new TypeError(
        `timeline.${method}() cannot match by ${show(match)}. Give a glob, a regular expression or a predicate.`,
      );
    }
    const context = contextOfTarget(source);
    const mayMatch = isPattern ? urlTest(context, match) : () => true;
    const matches =
      typeof match === 'function' ? (match as (subject: T) => unknown) : (each: T) => mayMatch(each.url());
    const log = newLog<T>({
      name: nameIn(options as RecordingOptions, method, isPattern ? `${method} for ${String(match)}` : method),
      time: () => timeOfContext(session, context),
      describe,
      hints: () => section(`The last ${method} that did not match`, watch.unmatched.map(describe)),
    });
    const watch: NetworkWatch<T> = new (loadSources().NetworkWatch)(session, source, kind, { matches, mayMatch }, log);
    log.source = watch;
    await watch.start();
    return recordingOf(log);
  }

  async function recordLocator<T>(
    locator: Locator,
    name: string,
    reads: LocatorQuery['reads'],
    listenerFor: (log: EntryLog<T>) => Omit<LocatorListener, 'onError'>,
  ): Promise<Recording<T>> {
    const time = (): Time => timeOfContext(session, locator.page().context());
    const log = newLog<T>({ name, time, describe: describeValue });
    const listener: LocatorListener = { ...listenerFor(log), onError: (error) => log.fail(error) };
    const watch = new (loadSources().LocatorWatch)(session, locator, reads, listener);
    log.source = watch;
    await watch.start();
    if (log.error) throw log.error;
    return recordingOf(log);
  }

  /** Makes a method that records the changes of a locator that pass `isEntry`. */
  const recordChanges =
    <T>(method: string, reads: 'text' | 'visibility', isEntry: (state: unknown, before: unknown) => boolean) =>
    async (locator: Locator, options: RecordingOptions = {}): Promise<Recording<T>> =>
      await recordLocator<T>(locator, nameForLocator(locator, options, method), reads, (log) => ({
        onChange: (state, before, when) =>
          isEntry(state, before) && log.add((reads === 'text' ? state : undefined) as T, when),
      }));

  return {
    requests: (...args: unknown[]) => recordNetwork('request', describeRequest, args),
    responses: (...args: unknown[]) => recordNetwork('response', describeResponse, args),
    appearances: recordChanges('appearances', 'visibility', (visible, before) => !!visible && !before),
    disappearances: recordChanges('disappearances', 'visibility', (visible, before) => !visible && !!before),
    texts: recordChanges('texts', 'text', (text, before) => text !== (before ?? null)),

    async events(source: unknown, event: string | symbol, options: RecordingOptions = {}): Promise<Recording<never>> {
      if (!(typeof event === 'string' && event !== '') && (typeof event !== 'symbol' || isLocator(source)))
        throw wrongArgument('events', "the name of an event, such as 'click'", event);
      if (isLocator(source)) {
        const name = nameIn(options, 'events', `${String(event)} on ${String(source)}`);
        return await recordLocator(source, name, { event: String(event) }, (log) => ({
          onEvent: (when) => void log.add(event as never, when),
        }));
      }
      const name = nameIn(options, 'events', `${String(event)} events`);
      const log = newLog<never>({ name, time: () => session.time, describe: describeValue });
      const stop = listenToSource(source, event, (first) => log.add(first as never));
      if (!stop) throw wrongArgument('events', 'a Locator, an emitter or an EventTarget first', source);
      session.recordings.add({ stop });
      return recordingOf(log);
    },
  };
}
