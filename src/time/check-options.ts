import { types } from 'node:util';
import { isAddress } from './places';
import { show } from './show';

/** Refuses anything but a plain object with known keys. `name` is what the user calls it. */
export function checkKeys(options: unknown, known: readonly string[], name: string): void {
  const choices = `The options are ${known.join(', ')}.`;
  if (typeof options !== 'object' || options === null || Array.isArray(options) || types.isDate(options)) {
    throw new TypeError(`${name} must be an object of options, but is ${show(options)}. ${choices}`);
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown !== undefined) throw new TypeError(`${name} has no option ${show(unknown)}. ${choices}`);
}

/** Refuses anything but one of the `choices`. */
export function oneOf<const T>(value: unknown, choices: readonly T[], name: string): T {
  if (choices.includes(value as T)) return value as T;
  const names = choices.map(show);
  throw new TypeError(`${name} must be ${names.slice(0, -1).join(', ')} or ${names.at(-1)}, but is ${show(value)}.`);
}

/** Refuses anything but a whole number of 1 or more. */
export function positiveInteger(value: unknown, name: string): number {
  if (Number.isSafeInteger(value) && (value as number) > 0) return value as number;
  throw new RangeError(`${name} must be a whole number of 1 or more, but is ${show(value)}.`);
}

/** Refuses anything but an address that an option may list. */
export function addressEntry(value: unknown, name: string): string {
  if (isAddress(value)) return value;
  throw new TypeError(
    `${name} must be a URL prefix such as 'http://localhost:5173/hmr', or a host and port such as 'localhost:5432', ` +
      `with no wildcard, but is ${show(value)}.`,
  );
}
