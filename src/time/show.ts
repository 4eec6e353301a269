import { inspect } from 'node:util';

/** Prints any value on one short line, for a message. */
export function show(value: unknown): string {
  try {
    if (value instanceof Error) return `${value.name}: ${value.message}`;
    return inspect(value, { depth: 2, breakLength: Infinity, maxArrayLength: 10, maxStringLength: 200 });
  } catch {
    return `[${typeof value} that cannot be printed]`;
  }
}

/** Makes users' text safe to put on one line of a terminal or a picture. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\u2028\u2029\ufffe\uffff]/gu, (character) =>
    character === '\n' ? '\\n' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** "1 timer", "2 timers". */
export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en-US')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** An error with no stack, for a failure whose stack would only point into this package. */
export const plainError = (text: string): Error => Object.assign(new Error(text), { stack: `Error: ${text}` });
