/** Ends a command with a message that needs no stack. */
export class CannotRun extends Error {
  constructor(
    message: string,
    readonly status = 2,
  ) {
    super(message);
  }
}
