import type { BrowserContext } from '@playwright/test';
import type { VirtualTime } from './clock/virtual-time';
import type { Pages } from './page/pages';
import { RealTime } from './time/real-time';
import type { Time } from './time/time';
import { TestRecord } from './timeline/record';

/** What the fixtures of one test set up, and its matchers use. */
export class Session {
  readonly record = new TestRecord();
  readonly real = new RealTime(this.record);
  virtual: VirtualTime | undefined;
  pages: Pages | undefined;
  /** In the modes that take every context: puts a context on the clock, unless it is already. */
  adopt: ((context: BrowserContext) => Promise<void> | undefined) | undefined;
  /** What must stop when the test ends. */
  readonly recordings = new Set<{ stop(): unknown }>();

  constructor(
    /** The `timingSlack` option, in milliseconds. */
    readonly slack: number,
  ) {}

  /** Whichever clock the test has. */
  get time(): Time {
    return this.virtual ?? this.real;
  }

  /** Keeps the fake clock from jumping until `work` settles. */
  hold<T>(reason: string, work: () => Promise<T>): Promise<T> {
    return this.virtual ? this.virtual.driver.hold(reason, work) : work();
  }

  /** What is added to an upper bound on `time`. */
  slackOn(time: Time): number {
    return time.isExact ? 0 : this.slack;
  }
}

let current: Session | undefined;
let outsideTests: Session | undefined;
let slackOutsideTests = 0;

/** A worker runs one test at a time. Where our fixtures are not in use, the matchers work on real time. */
export function currentSession(): Session {
  return current ?? (outsideTests ??= new Session(slackOutsideTests));
}

export function setCurrentSession(session: Session | undefined): void {
  current = session;
}

export function setSlackOutsideTests(slack: number): void {
  if (slack !== slackOutsideTests) outsideTests = undefined;
  slackOutsideTests = slack;
}
