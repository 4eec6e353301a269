type Listener = (first?: unknown) => void;

/** Anything in Node that sends events by name: an `EventEmitter`, an `EventTarget`, or one of Playwright's objects. */
export type EventSource =
  { on(name: never, listener: never): unknown } | { addEventListener(name: never, listener: never): unknown };

/** Adds a listener, and returns the function that removes it. Returns nothing for a source that sends no events. */
export function listenToSource(source: unknown, name: string | symbol, listener: Listener): (() => void) | undefined {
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
