import { createRequire } from 'node:module';
import { installedPackageOf, toPath } from '../time/file-owner';
import { unsupported } from './channel';

/** The files of Playwright's packages that this process has loaded, each with its exports. */
export function loadedPlaywrightFiles(): { readonly file: string; readonly exports: unknown }[] {
  return Object.entries(createRequire(__filename).cache)
    .filter(([file]) => /^playwright(-core)?$/.test(installedPackageOf(toPath(file)) ?? '') && file.endsWith('.js'))
    .map(([file, module]) => ({ file: toPath(file), exports: module?.exports as unknown }));
}

/** A private export of `playwright-core`. From 1.60 it is in a namespace of one bundle, and before that in its own file. */
export function coreExport<T>(name: string): T {
  type Exports = Record<string, Record<string, unknown> | undefined>;
  for (const { file, exports } of loadedPlaywrightFiles()) {
    if (!/-core\/lib\/(coreBundle|utils|server\/(index|page))\.js$/.test(file)) continue;
    const found = (exports as Exports)[name] ?? (exports as Exports).server?.[name] ?? (exports as Exports).iso?.[name];
    if (found) return found as T;
  }
  throw unsupported(`function ${name}`);
}
