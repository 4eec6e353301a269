// This runs in pages too.

/** What is delayed: a request, its response, or the loading of a script. */
export type DelayKind = 'request' | 'answer' | 'script';

export interface LatencySettings {
  /** The whole milliseconds between which each kind of delay is drawn. */
  readonly ranges: Readonly<Record<DelayKind, readonly [min: number, max: number]>>;
  readonly seed: number;
  /** While a race is being narrowed down: the ids of the only delays that apply. */
  readonly only?: readonly string[] | undefined;
}

/** One delay of `latency`. */
export interface LateRequest {
  /** Unique among the delays of all documents. */
  readonly key: string;
  /** The same in every run of the test. */
  readonly id: string;
  readonly kind: DelayKind;
  readonly url: string;
  /** `GET /api/search?q=a` */
  readonly what: string;
  readonly delay: number;
  readonly madeAt: number;
  /** When the delay ends. It is set once the delay has begun. */
  due?: number;
  end?: { readonly at: number; readonly how: 'sent' | 'received' | 'failed' | 'aborted' };
}

/** Ids, tokens and dates differ from run to run, so they must not decide a delay. */
const VOLATILE = /(?=[\w.-]*\d)[\w.-]{8,}/g;

/** A number from 0 up to 1 that depends on every character. */
function scatter(text: string): number {
  let hash = 0;
  for (const character of `${text}...`) {
    hash = Math.imul(hash + character.codePointAt(0)!, 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return (hash >>> 0) / 2 ** 32;
}

/** A draw depends on the request itself, and not on the order of the requests, which the browser decides. */
export class Draws {
  private readonly counts = new Map<string, number>();

  /** `home` is the path of the document. Returns nothing for a kind that is never delayed. */
  next(
    { ranges, seed, only }: LatencySettings,
    kind: DelayKind,
    home: string,
    method: string,
    url: string,
  ): Pick<LateRequest, 'id' | 'kind' | 'url' | 'what' | 'delay'> | undefined {
    const [min, max] = ranges[kind];
    if (max === 0 || !/^https?:/.test(url)) return undefined;
    const { pathname, search } = new URL(url);
    const what = `${method.toUpperCase()} ${pathname}${search}`;
    const key = `${kind === 'answer' ? '' : `${kind} `}${home} ${what}`.replace(VOLATILE, '');
    this.counts.set(key, (this.counts.get(key) ?? 0) + 1);
    const id = `${key} ${this.counts.get(key)}`;
    const delay = only && !only.includes(id) ? 0 : min + Math.floor(scatter(`${seed} ${id}`) * (max - min + 1));
    return { id, kind, url: url.slice(0, 2000), what: what.slice(0, 200), delay };
  }
}

/** How messages and the picture name a delay. */
export const nameOfDelay = ({ kind, what }: LateRequest): string =>
  kind === 'request' ? `${what} (request)` : kind === 'script' ? `${what} (script)` : what;
