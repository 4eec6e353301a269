import { show } from '../time/show';

/** Explains a failure in which both values print alike. */
export function identityNote(received: unknown, expected: unknown): string[] {
  if (received === expected || show(received) !== show(expected)) return [];
  return ['', 'The two values print alike, but are not ===. To compare contents, use toEqual().'];
}
