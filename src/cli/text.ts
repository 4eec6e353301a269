import { inspect, stripVTControlCharacters } from 'node:util';
import type { Result } from './events';

export const WIDTH = 80;
const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };

export function paint(style: keyof typeof CODES, text: string): string {
  return process.stdout.isTTY && process.stdout.hasColors() ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text;
}

/** Puts a user's text on one line, and escapes the control characters that a terminal would act on. */
export function plain(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (each) =>
    JSON.stringify(each).length > 3 ? JSON.stringify(each).slice(1, -1) : '?',
  );
}

export const firstLineOf = (error = ''): string => plain(stripVTControlCharacters(error).trim().split('\n', 1)[0]!);

/** Shortens text in the middle, since both ends tend to matter. */
export function fit(text: string, width: number): string {
  const characters = Array.from(text);
  const half = Math.floor((width - 1) / 2);
  if (characters.length <= width) return text;
  return `${characters.slice(0, half).join('')}…${characters.slice(half + 1 - width).join('')}`;
}

export const detail = (text: string): string => paint('dim', `    ${fit(text, WIDTH - 4)}`);

/** Breaks text between words, into lines that each begin with `indent`. */
export function wrap(text: string, indent = ''): string[] {
  const room = WIDTH - indent.length;
  return (text.match(new RegExp(`\\S.{0,${room - 1}}(?=\\s|$)|\\S+`, 'gu')) ?? []).map((line) => indent + line);
}

/** "0.4s", "12s", "2m 05s". */
export function seconds(ms: number): string {
  if (ms < 9950) return `${(ms / 1000).toFixed(1)}s`;
  const whole = Math.round(ms / 1000);
  return whole < 60 ? `${whole}s` : `${Math.floor(whole / 60)}m ${String(whole % 60).padStart(2, '0')}s`;
}

/** Options as they are written in a config. */
export const codeOf = (options: object): string => inspect(options, { breakLength: Infinity, compact: true });

export function nameOf({ project, file, line, title }: Result): string {
  return plain(`${project ? `[${project}] ` : ''}${file}:${line} › ${title}`);
}
