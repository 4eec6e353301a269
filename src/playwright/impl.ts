/** The counterpart of a client object in Playwright's server, if that server is in this process. */
export function implOf<Impl>(object: object): Impl | undefined {
  try {
    return (object as { _connection?: { toImpl?(object: object): Impl } })._connection?.toImpl?.(object);
  } catch {
    return undefined;
  }
}
