/** Targets that are known to be missed: a pattern for the row's text, and the cause. */
export const KNOWN_MISSES = [];
