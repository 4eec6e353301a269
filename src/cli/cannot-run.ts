/** Ends a command with a message and an exit status, and no stack trace. */
export class CannotRun extends Error {
  constructor(
    message: string,
    readonly status = 2,
  ) {
    super(message);
  }
}
