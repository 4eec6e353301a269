import type * as Sources from './sources';

/** Most tests record nothing in a page, so the files that do so are loaded on first use, and not with the package. */
export const loadSources = (): typeof Sources => require('./sources') as typeof Sources;
