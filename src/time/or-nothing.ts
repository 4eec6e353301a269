/** Returns `undefined` if `attempt` throws, as it may for a file that is missing, unreadable or not what it should be. */
export function orNothing<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch {
    return undefined;
  }
}
