/** Returns `undefined` if `attempt` throws, as it may for a missing file, a bad URL or a window of another origin. */
export function orNothing<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch {
    return undefined;
  }
}
