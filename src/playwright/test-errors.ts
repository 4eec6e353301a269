import type { TestInfoError } from '@playwright/test';

/** Playwright gives this error no class or code, and `testInfo.errors` keeps only text, so the message is the only sign. */
export function isStrictModeViolation({ message = '' }: TestInfoError): boolean {
  return message.includes('strict mode violation: ');
}

/** `keyboard.down` throws a plain `Error` for a character that is not on the keyboard, so the message is the only sign. */
export const isUnknownKey = ({ message }: Error): boolean => message.includes('Unknown key');

/** Adds a note to the end of the test's last error. Reporters would count a separate entry as a second failure. */
export function appendNote(errors: TestInfoError[], note: string): void {
  const error = errors.at(-1);
  if (!error) return void errors.push({ message: note, stack: note });
  const withNote = (text: string): string => `${text.trimEnd()}\n\n${note}`;
  // The test has thrown something that is not an `Error`.
  if (error.message === undefined) error.value = withNote(error.value ?? '');
  else error.message = withNote(error.message);
  if (!error.stack) return;
  // Reporters print the part of the stack above its first frame, in place of the message.
  const firstFrame = error.stack.indexOf('\n    at ');
  const end = firstFrame === -1 ? error.stack.length : firstFrame;
  error.stack = withNote(error.stack.slice(0, end)) + error.stack.slice(end);
}
