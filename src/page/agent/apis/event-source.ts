import type { Scope } from '../types';

/** An `EventSource` holds time while it opens. */
export function followEventSource(scope: Scope): void {
  const { work } = scope;
  const onData = (): void => work.noteStream('data');

  scope.wrap(EventSource.prototype, 'addEventListener', (real, _source, [type]: [string]) => {
    real([type, onData]);
    return real();
  });
  scope.wrap(globalThis, 'EventSource', (real) => {
    const source = real() as EventSource;
    for (const type of ['open', 'message', 'error']) source.addEventListener(type, onData);
    work.noteStream('opened');
    work.holdUntil({ what: `an event stream from ${source.url}`, url: source.url, isUnsure: true }, source, [
      'open',
      'error',
    ]);
    return source;
  });
}
