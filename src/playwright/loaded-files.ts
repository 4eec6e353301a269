import { createRequire } from 'node:module';
import { installedPackageOf, toPath } from '../time/file-owner';

/** The files of Playwright's packages that this process has loaded, each with its exports. */
export function loadedPlaywrightFiles(): { readonly file: string; readonly exports: unknown }[] {
  return Object.entries(createRequire(__filename).cache)
    .filter(([file]) => /^playwright(-core)?$/.test(installedPackageOf(toPath(file)) ?? '') && file.endsWith('.js'))
    .map(([file, module]) => ({ file, exports: module?.exports as unknown }));
}
