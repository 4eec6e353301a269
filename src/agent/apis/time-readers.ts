// The APIs that read the time.
import { LIMITS } from '../../time/limits';
import { dateReaders, formatNowByDefault, PERFORMANCE_READERS } from '../../time/time-readers';
import { clock, engine } from '../clock';
import { isDocument, real, setup } from '../environment';
import { on } from '../events';
import { listen, wrap, wrapGetter } from '../patches';

/** Converts a very recent real date to the clock. */
const onClock = (realDate: number): number => realDate + clock.epoch() - real.dateNow();

/** Returns the arguments of a call, with the clock's date as the default for one of its options. */
function withDefaultDate(args: unknown[], index: number, option: string): unknown[] {
  const options = args[index] ?? {};
  // Invalid arguments are left for the browser to reject.
  if (args.length < index || typeof options !== 'object' || Reflect.get(options, option) !== undefined) return args;
  const get = (_: object, key: PropertyKey): unknown => (key === option ? clock.epoch() : Reflect.get(options, key));
  return [...args.slice(0, index), new Proxy({}, { get })];
}

function dateFiles(): void {
  const dates = new WeakMap<File, number>();
  function makeFile(make: (args: unknown[]) => unknown, args: unknown[]): File {
    const file = make(withDefaultDate(args, 2, 'lastModified')) as File;
    dates.set(file, file.lastModified);
    return file;
  }
  wrap(globalThis, 'File', (make, _self, args: unknown[]) => makeFile(make, args));
  wrapGetter(File.prototype, 'lastModified', (get, file: File) => dates.get(file) ?? get());
  wrapGetter(File.prototype, 'lastModifiedDate', (get, file: File) =>
    dates.has(file) ? new real.Date(dates.get(file)!) : get(),
  );

  // The browser turns each blob in a form into a file, with the real date.
  wrap(FormData.prototype, ['append', 'set'], (add, _form, [name, value, filename = 'blob']: unknown[]) => {
    if (!(value instanceof Blob) || value instanceof File) return add();
    const args = [[value], filename, { type: value.type }];
    return add([name, makeFile((all) => Reflect.construct(File, all), args)]);
  });

  // `setInputFiles` creates its files without the page's `File`, just before the `input` event.
  if (!isDocument) return;
  listen('input', (event: Event) => {
    const [input] = event.composedPath();
    for (const file of (input instanceof HTMLInputElement && input.files) || []) {
      const isNew = !dates.has(file) && Math.abs(real.dateNow() - file.lastModified) < LIMITS.stuckMs;
      if (isNew) dates.set(file, onClock(file.lastModified));
    }
  });
}

/** With no `Last-Modified` header, `document.lastModified` is the present date, in local time. */
function dateDocuments(): void {
  function format(epoch: number): string {
    const date = new real.Date(epoch);
    const padded = (parts: number[]): string[] => parts.map((part) => String(part).padStart(2, '0'));
    const day = padded([date.getMonth() + 1, date.getDate(), date.getFullYear()]).join('/');
    return `${day} ${padded([date.getHours(), date.getMinutes(), date.getSeconds()]).join(':')}`;
  }
  wrapGetter(globalThis.Document?.prototype, 'lastModified', (get) => {
    const [before, text, after] = [real.dateNow(), get(), real.dateNow()];
    return text === format(before) || text === format(after) ? format(clock.epoch()) : text;
  });
}

/** `Date` and `Intl` read the clock. Files, documents, notifications and positions are stamped with its date. */
export function fakeDates(): void {
  for (const [owner, name, reader] of dateReaders())
    wrap(owner, name, (call, _self, args: unknown[]) => reader(clock.epoch, args, (...other) => call(other)));
  wrap(globalThis, 'Date', (make, newTarget: unknown, args: unknown[]) => {
    const isCalledAsFunction = typeof newTarget !== 'function';
    if (isCalledAsFunction) return new real.Date(clock.epoch()).toString();
    return make(args.length === 0 ? [clock.epoch()] : args);
  });
  wrapGetter(Intl.DateTimeFormat.prototype, 'format', (getBound) => {
    const format = getBound() as (date: unknown) => string;
    return (date: unknown) => formatNowByDefault(clock.epoch, [date], format);
  });
  dateFiles();
  dateDocuments();
  const notify = (call: (args: unknown[]) => unknown, _self: unknown, args: unknown[]): unknown =>
    call(withDefaultDate(args, 1, 'timestamp'));
  wrap(globalThis, 'Notification', notify);
  wrap(globalThis.ServiceWorkerRegistration?.prototype, 'showNotification', notify);

  const positions = new WeakMap<object, number>();
  const position = globalThis.GeolocationPosition?.prototype;
  wrapGetter(position, 'timestamp', (get, self: object) => {
    if (!positions.has(self)) positions.set(self, onClock(get() as number));
    return positions.get(self);
  });
  wrap(position, 'toJSON', (make, { timestamp }: GeolocationPosition) => ({ ...(make() as object), timestamp }));
}

/** `performance.now`, its origin, marks and measures, and the time stamps of events. */
export function fakePerformance(): void {
  const realOrigin = performance.timeOrigin;
  const origin = (): number => clock.firstOffset + setup.dateAhead + clock.origin;

  wrap(performance, 'now', (now, self: unknown) => (self === performance ? clock.elapsed() : now()));
  wrapGetter(Performance.prototype, 'timeOrigin', origin);
  for (const [name, reader] of Object.entries(PERFORMANCE_READERS))
    wrap(performance, name, (call, _self, args: unknown[]) => reader(clock.elapsed, args, (...other) => call(other)));
  const timing = globalThis.PerformanceTiming?.prototype;
  for (const key of Object.keys(timing ?? {}))
    wrapGetter(timing, key, (get) => get() && Math.floor(Number(get()) - Math.floor(realOrigin) + origin()));

  // The browser stamps an event with real time. The stamp is converted when it is first read.
  const stamps = new WeakMap<Event, number>();
  wrapGetter(Event.prototype, 'timeStamp', (getReal, event: Event) => {
    const stamp = getReal() as number;
    if (!stamps.has(event)) stamps.set(event, engine.time.timeStamp(stamp, event.eventPhase !== Event.NONE));
    return stamps.get(event);
  });

  // `performance.now()` must not go back when the document returns to real time.
  on('removed', () => {
    const lead = clock.ahead();
    if (lead > 0)
      Object.defineProperty(performance, 'now', { value: () => real.now() + lead, writable: true, configurable: true });
  });
}
