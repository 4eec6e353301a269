import type { BrowserContext, Locator, Page, Request, Response } from '@playwright/test';
import type { Recording } from '../timeline/recording';
import type { NamedEvents } from '../timeline/timeline';

/** Anything in Node that sends events by name: an `EventEmitter`, an `EventTarget`, or one of Playwright's objects. */
export type EventSource =
  { on(name: never, listener: never): unknown } | { addEventListener(name: never, listener: never): unknown };

/** The last argument of each method that starts a recording. */
export interface RecordingOptions {
  /** What messages and the timeline's picture call the recording. */
  name?: string;
}

/** As `page.waitForRequest` takes it: a glob, a regular expression or a predicate. */
export type UrlMatch<T> = string | RegExp | ((subject: T) => boolean | Promise<boolean>);

/** The methods of `timeline` that start a recording. Each resolves once it is listening. None needs a fake clock. */
export interface Recorders {
  /** Records each request of a page or context, or those that `match`. */
  requests(
    source: Page | BrowserContext,
    match?: UrlMatch<Request>,
    options?: RecordingOptions,
  ): Promise<Recording<Request>>;
  /** Records each request of a page or context. */
  requests(source: Page | BrowserContext, options: RecordingOptions): Promise<Recording<Request>>;
  /** Records each response of a page or context, or those that `match`. */
  responses(
    source: Page | BrowserContext,
    match?: UrlMatch<Response>,
    options?: RecordingOptions,
  ): Promise<Recording<Response>>;
  /** Records each response of a page or context. */
  responses(source: Page | BrowserContext, options: RecordingOptions): Promise<Recording<Response>>;
  /** Records each change of a locator's text, read as `toHaveText` reads it. With no element, the text is `null`. */
  texts(locator: Locator, options?: RecordingOptions): Promise<Recording<string | null>>;
  /** Records each time that a locator becomes visible. */
  appearances(locator: Locator, options?: RecordingOptions): Promise<Recording<undefined>>;
  /** Records each time that a locator becomes hidden, or is removed. */
  disappearances(locator: Locator, options?: RecordingOptions): Promise<Recording<undefined>>;
  /** Records each DOM event of this type on or in a locator. The value is the event's type. */
  events(source: Locator, type: string, options?: RecordingOptions): Promise<Recording<string>>;
  /** Records each event of an emitter or `EventTarget` in Node, such as a `Page`. The value is the first argument. */
  events<T = unknown>(source: EventSource, name: string | symbol, options?: RecordingOptions): Promise<Recording<T>>;
}

/** The `timeline` fixture: it records what happens, on either clock. A failed test gets that as a picture. */
export interface Timeline extends Recorders, NamedEvents {}
