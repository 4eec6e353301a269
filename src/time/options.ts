import { types } from 'node:util';
import { addressEntry, checkKeys, oneOf, positiveInteger } from './check-options';
import type { LatencySettings } from './draws';
import { type Duration, toMilliseconds } from './duration';
import { type Instant, toEpoch } from './instant';
import { toLatency } from './latency';
import { MODE_NAMES, type ModeName, traitsOf } from './modes';
import { native } from './natives';
import { show } from './show';

/** A group of globals that can follow the fake clock. */
export type Fakeable = 'timers' | 'Date' | 'performance' | 'nextTick';

/** A duration, or a range from which `seed` draws one for each request. */
type Delay = Duration | readonly [min: Duration, max: Duration];

/** A service that cannot be put on the clock, but whose date can be set. */
export interface Follower {
  /** A URL prefix, or `host:port`. */
  address: string;
  /** Sets the service's date. Awaited before the address is contacted, if the date has jumped since the last call. */
  setTime(now: Date): unknown;
  /** Puts the service back on real time. Awaited when the test ends. */
  reset?(): unknown;
}

/** How the fake clock behaves: the value of the `fakeClock` option. */
export interface FakeClockOptions {
  /** Where `Date` starts. Default: the real time. */
  now?: Instant;
  /**
   * - `'flow'`, for exact tests: time is paused during real work, and jumps when a timer or one of Playwright's waits needs it.
   * - `'skip'`, for an existing suite: time runs at real speed, and jumps over the gaps in which everything is idle.
   * - `'auto'` (default): as `'flow'`, but Playwright's waits and a page's timers do not move time.
   * - `'manual'`: time moves only through `clock` and the matchers.
   * - `'real'`: time runs at real speed from `now`.
   */
  mode?: ModeName;
  /**
   * Globals that follow the clock. Default: `['timers', 'Date', 'performance']`. With `[]` only the fixtures are
   * virtual. With `'nextTick'`, such callbacks wait until the clock next runs.
   */
  toFake?: readonly Fakeable[];
  /** Package names, or path patterns (globs or regular expressions), whose calls stay on real time. A package's dependencies count with it. */
  keepReal?: readonly (string | RegExp)[];
  /** Keep the test's browser context on the clock. Default: `true`. */
  page?: boolean;
  /** The workers of the pages follow the clock. Default: `true` if `mode` is `'flow'` or `'skip'`, else `false`. */
  workers?: boolean;
  /**
   * Servers in other processes that run this test's requests on its clock: `true` for the one at `baseURL`, or a list of
   * URLs. Start each with `NODE_OPTIONS='--require playwright-timers/server'`. Default: `false`.
   */
  server?: boolean | readonly string[];
  /** The programs that run under `playwright-timers exec` follow this test's clock. Default: `false`. */
  stack?: boolean;
  /** Services whose date the test sets, such as a container or an app with a test endpoint. They do not prevent a jump. */
  followers?: readonly Follower[];
  /**
   * Addresses to which time does not matter. Each is a URL prefix or `host:port`, and `http:` covers `ws:`. They do not
   * prevent a jump or cause a warning, and requests to them are not delayed. A known reload socket needs no entry.
   */
  timeless?: readonly string[];
  /**
   * Virtual delays for the page, in whole milliseconds: for the request of each `fetch` and `XMLHttpRequest`, for its
   * response (`answers`), and for the loading of scripts. A delay by itself means `answers`. Default: 0.
   */
  latency?: Delay | { requests?: Delay; answers?: Delay; scripts?: Delay };
  /** An integer that decides the delays of `latency`. Default: one made from the test's title and its repeat index. */
  seed?: number | undefined;
  /** `'fail'`: referenced timers still pending at the end fail the test. Default: `'ignore'`. */
  leaks?: 'ignore' | 'fail';
  /** The least real time for which the clock waits for real work, such as a request, before it jumps. Default: 2 s. */
  ioGrace?: Duration;
  /** Timers that one `runAll` may fire. Default: 100,000. */
  loopLimit?: number;
  /**
   * What happens when a matcher passes because nothing happened, while real work is still in flight.
   * `'warn'` (default): the test gets a warning that names the work. `'fail'`: the matcher throws.
   */
  unfinished?: 'warn' | 'fail';
}

/** The options, checked and complete. */
export type ClockSettings = Required<Omit<FakeClockOptions, 'latency' | 'seed'>> & {
  now: number;
  /** The real epoch milliseconds at the start. */
  realStart: number;
  ioGrace: number;
  latency: LatencySettings | undefined;
};

/** One value for each option. `seed` is checked with `latency`, and kept there. */
type Checked = Omit<ClockSettings, 'realStart'> & { seed: unknown };

export const FAKEABLE: readonly Fakeable[] = ['timers', 'Date', 'performance', 'nextTick'];

function listOf<T>(value: unknown, name: string, readItem: (item: unknown, name: string) => T): T[] {
  if (!Array.isArray(value)) throw new TypeError(`${name} must be an array, but is ${show(value)}.`);
  return Array.from(value, (item, index) => readItem(item, `${name}[${index}]`));
}

const fakeable = (value: unknown, name: string): Fakeable => oneOf(value, FAKEABLE, name);

function pattern(value: unknown, name: string): string | RegExp {
  if ((typeof value === 'string' && value !== '') || types.isRegExp(value)) return value;
  throw new TypeError(`${name} must be a package name, a path pattern or a RegExp, but is ${show(value)}.`);
}

/** Refuses anything but an absolute URL of HTTP or HTTPS. */
export function serverUrl(value: unknown, name: string): string {
  if (typeof value === 'string' && /^https?:\/\//i.test(value) && URL.canParse(value)) return value;
  throw new TypeError(`${name} must be a URL such as 'http://localhost:3000', but is ${show(value)}.`);
}

function servers(value: unknown, name: string): boolean | string[] {
  if (typeof value === 'boolean') return value;
  if (Array.isArray(value)) return value.length > 0 && listOf(value, name, serverUrl);
  throw new TypeError(`${name} must be true, false or an array of URLs, but is ${show(value)}.`);
}

function follower(value: unknown, name: string): Follower {
  const { address, setTime, reset = setTime } = Object(value) as Record<string, unknown>;
  if (typeof setTime !== 'function' || typeof reset !== 'function') {
    throw new TypeError(
      `${name} must be { address, setTime(now), reset?() }, with functions for the last two, but is ${show(value)}.`,
    );
  }
  addressEntry(address, `${name}.address`);
  return value as Follower;
}

/** Checks the `fakeClock` option, and fills in the defaults. With no `now`, the date is `dateShift` ahead of the real one. */
export function toSettings(option: unknown, defaultSeed: number, dateShift = 0): ClockSettings {
  if (typeof option === 'boolean') return toSettings({}, defaultSeed);
  const given = Object(option) as Record<string, unknown>;
  const { seed = defaultSeed } = given;
  const realStart = native.dateNow();
  const readers: { [Key in keyof Checked]: (value: unknown, name: string) => Checked[Key] } = {
    now: (value = realStart + dateShift, name) => toEpoch(value, name),
    mode: (value = 'auto', name) => oneOf(value, MODE_NAMES, name),
    toFake: (value = ['timers', 'Date', 'performance'], name) => listOf(value, name, fakeable),
    keepReal: (value = [], name) => listOf(value, name, pattern),
    page: (value = true, name) => oneOf(value, [true, false], name),
    workers: (value = traitsOf(given.mode).followsPlaywrightWaits, name) => oneOf(value, [true, false], name),
    server: (value = false, name) => servers(value, name),
    stack: (value = false, name) => oneOf(value, [true, false], name),
    followers: (value = [], name) => listOf(value, name, follower),
    timeless: (value = [], name) => listOf(value, name, addressEntry),
    latency: (value = 0) => toLatency(value, seed),
    seed: () => seed,
    leaks: (value = 'ignore', name) => oneOf(value, ['ignore', 'fail'], name),
    ioGrace: (value = 2000, name) => toMilliseconds(value, name),
    loopLimit: (value = 100_000, name) => positiveInteger(value, name),
    unfinished: (value = 'warn', name) => oneOf(value, ['warn', 'fail'], name),
  };
  checkKeys(option, Object.keys(readers), 'fakeClock, if not true or false,');
  const entries = Object.entries(readers).map(([key, read]) => [key, read(given[key], `fakeClock.${key}`)]);
  const { seed: _, ...settings } = Object.fromEntries(entries) as Checked;
  return { ...settings, realStart };
}
