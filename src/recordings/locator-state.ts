import type { LocatorMatch, PageReport } from './in-page/protocol';
import type { Occurrence } from '../timeline/occurrence';

/** What was read from a locator's element, or `null` with no element. */
type MatchState = string | boolean | null;

export interface LocatorListener {
  /** `before` is `undefined` if the page showed no state before. */
  onChange?(state: MatchState, before: MatchState | undefined, when: Occurrence): unknown;
  onEvent?(when: Occurrence): unknown;
  onError(error: Error): void;
}

interface KnownDocument {
  readonly id: string;
  /** The frame that shows this document: `top`, or the parent document's id and the frame's number there. */
  frame?: string;
  matches?: readonly (LocatorMatch | null)[];
  mayHaveMissed?: boolean;
  /** Reports that wait until the document's frame is known. */
  readonly delayed: [PageReport, Occurrence][];
}

interface Found {
  readonly document: KnownDocument;
  readonly match: LocatorMatch;
  readonly isFrameVisible: boolean;
}

/** Combines the reports of a page's documents into the state of one locator. It needs no browser. */
export class LocatorState {
  /** The state when the watching began, unless the page was between two documents. */
  initial: MatchState | undefined;
  /** A document in which the locator is searched ran scripts before it could be watched. */
  hasMissedDocument = false;
  private readonly documents = new Map<string, KnownDocument>();
  /** The document that each frame shows. */
  private readonly shown = new Map<string, KnownDocument>();
  private searchesAllFrames = false;
  private state: MatchState | undefined;
  private rootDocument: string | undefined;

  /** `rootFrame` is where the search begins. For any frame but the main frame, pass `undefined` and call `beginIn`. */
  constructor(
    readonly name: string,
    private readonly listener: LocatorListener,
    private rootFrame: string | undefined,
  ) {}

  /** Whether a document has found an element, but it is not yet known which frame shows that document. */
  get hasUnplacedMatches(): boolean {
    const matters = ([report]: [PageReport, Occurrence]): boolean =>
      report.type === 'event' || (report.type === 'matches' && report.matches.some((match) => match?.count));
    return [...this.documents.values()].some(({ delayed }) => delayed.some(matters));
  }

  /** Makes the search begin in the frame that shows this document. */
  beginIn(document: string): void {
    this.rootDocument ??= document;
    this.release();
  }

  take(report: PageReport, when: Occurrence): void {
    const document = this.known(when.document!);
    if (report.type === 'document' && report.isTop) document.frame = 'top';
    if (report.type === 'child') this.known(report.child).frame = `${document.id}/${report.frame}`;
    if (document.frame && this.rootFrame && document.delayed.length === 0) this.apply(document, report, when);
    else document.delayed.push([report, when]);
    if (report.type === 'child') this.release();
  }

  private known(id: string): KnownDocument {
    if (!this.documents.has(id)) this.documents.set(id, { id, delayed: [] });
    return this.documents.get(id)!;
  }

  private release(): void {
    this.rootFrame ??= this.documents.get(this.rootDocument ?? '')?.frame;
    if (!this.rootFrame) return;
    for (const document of this.documents.values()) {
      if (document.frame) for (const [report, when] of document.delayed.splice(0)) this.apply(document, report, when);
    }
  }

  private apply(document: KnownDocument, report: PageReport, when: Occurrence): void {
    if (report.type === 'missed') {
      document.mayHaveMissed = true;
      this.update(when, false);
    } else if (report.type === 'event') {
      if (this.find().some((found) => found.document === document)) this.listener.onEvent?.(when);
    } else if (report.type === 'detached') {
      this.shown.delete(`${document.id}/${report.frame}`);
      this.update(when, false);
    } else if (report.type === 'matches') {
      // A document that has been replaced may still report as it unloads.
      if (!document.matches) this.shown.set(document.frame!, document);
      document.matches = report.matches;
      this.searchesAllFrames = report.searchesAllFrames;
      this.update(when, report.isInitial);
    }
  }

  private update(when: Occurrence, isInitial: boolean): void {
    const all = this.find();
    this.hasMissedDocument ||= all.some(({ document }) => document.mayHaveMissed);
    const found = all.filter(({ match }) => match.count > 0);
    const count = found.reduce((sum, { match }) => sum + match.count, 0);
    if (count > 1) {
      const problem = `strict mode violation: ${this.name} resolved to ${count} elements.`;
      return this.listener.onError(new Error(`${problem} Narrow the locator, or add .first().`));
    }
    const value = found[0]?.match.value ?? null;
    const state = value === true ? found[0]!.isFrameVisible : value;
    if (state === this.state || this.shown.size === 0) return;
    const before = this.state;
    this.state = state;
    if (isInitial) this.initial = state;
    else this.listener.onChange?.(state, before, when);
  }

  /** The documents in which the last part of the locator is searched, with what it finds there. */
  private find(): Found[] {
    const root = this.shown.get(this.rootFrame!);
    const starts = root && this.searchesAllFrames ? this.withFrames(root) : root ? [root] : [];
    return starts.flatMap((document) => this.follow(document, 0, true));
  }

  private withFrames(document: KnownDocument): KnownDocument[] {
    const children = [...this.shown].filter(([frame]) => frame.startsWith(`${document.id}/`));
    return [document, ...children.flatMap(([, child]) => this.withFrames(child))];
  }

  private follow(document: KnownDocument, part: number, isFrameVisible: boolean): Found[] {
    const match = document.matches?.[part];
    if (!match) return [];
    if (part === document.matches!.length - 1 || match.count > 1) return [{ document, match, isFrameVisible }];
    const child = this.shown.get(`${document.id}/${match.frame}`);
    return child ? this.follow(child, part + 1, isFrameVisible && !!match.value) : [];
  }
}
