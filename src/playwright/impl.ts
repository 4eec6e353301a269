/** The driver's own object for one of Playwright's, where the driver is in this process. */
export function implOf<Impl>(object: object): Impl | undefined {
  try {
    return (object as { _connection?: { toImpl?(object: object): Impl } })._connection?.toImpl?.(object);
  } catch {
    return undefined;
  }
}
