import { show } from './show';

/**
 * A length of time: a number of milliseconds, a string with units (`'900ms'`, `'1.5 s'`, `'1h30m'`, `'1d'`,
 * `'3 minutes'`), or `'mm:ss'` / `'hh:mm:ss'`.
 */
export type Duration = number | string;

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

const UNITS: [RegExp, number][] = [
  [/^(ms|msecs?|millis|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, SECOND],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
];

/** Rounds away the noise of binary fractions, so that `'1.1s'` is 1100 and ten steps of 0.1 make 1. */
export function snap(ms: number): number {
  return Number.isInteger(ms) || !Number.isFinite(ms) ? ms : Number(ms.toFixed(6));
}

function parse(text: string): number | undefined {
  if (/^((\d+(\.\d+)?|\.\d+)\s*[a-z]+\s*)+$/.test(text)) {
    const parts = [...text.matchAll(/([\d.]+)\s*([a-z]+)/g)].map(([, amount, name]) => ({
      amount: Number(amount),
      size: UNITS.find(([names]) => names.test(name!))?.[1] ?? NaN,
    }));
    // Units go from large to small, so that a typo such as '1m30m' is refused.
    const isInOrder = parts.every(({ size }, index) => size < (parts[index - 1]?.size ?? Infinity));
    return isInOrder ? parts.reduce((sum, { amount, size }) => sum + amount * size, 0) : undefined;
  }
  if (!/^\d+(:[0-5]\d){1,2}$/.test(text)) return undefined;
  return text.split(':').reduce((seconds, part) => seconds * 60 + Number(part), 0) * SECOND;
}

/** Reads a duration that may be `Infinity`. `name` is what the user calls it. */
export function toUpperBound(value: unknown, name: string): number {
  const text = typeof value === 'string' ? value.trim().toLowerCase() : undefined;
  if (text !== undefined && /^\d+(\.\d+)?$/.test(text)) {
    throw new TypeError(`${name} needs a unit, but is ${show(value)}. Write '${text}ms' or '${text}s'.`);
  }
  const ms = text === undefined ? value : parse(text);
  if (typeof ms !== 'number' || !(ms >= 0)) {
    throw new (typeof value === 'number' ? RangeError : TypeError)(
      `${name} must be a duration of zero or more, but is ${show(value)}. ` +
        `Give milliseconds as a number, or a string such as '900ms', '1.5s', '2m', '24h', '1d' or '01:30'.`,
    );
  }
  return snap(ms) + 0;
}

/** Reads a finite duration. `name` is what the user calls it. */
export function toMilliseconds(value: unknown, name: string): number {
  const ms = toUpperBound(value, name);
  if (ms === Infinity) {
    throw new RangeError(`${name} must be finite, but is ${show(value)}. Only an upper bound may be Infinity.`);
  }
  return ms;
}

/** Prints a duration exactly: `250ms`, `4999ms`, `1m 30s`, `1h 1ms`. */
export function formatDuration(ms: number): string {
  if (!Number.isFinite(ms)) return String(ms);
  let rest = Number(ms.toFixed(3));
  if (rest < 10 * SECOND) return `${rest}ms`;
  const parts: string[] = [];
  for (const [unit, size] of Object.entries({ d: DAY, h: HOUR, m: MINUTE, s: SECOND })) {
    if (rest >= size) parts.push(`${Math.floor(rest / size)}${unit}`);
    rest %= size;
  }
  if (rest > 0) parts.push(`${Number(rest.toFixed(3))}ms`);
  return parts.join(' ');
}
