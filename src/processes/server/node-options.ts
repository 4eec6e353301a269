// Adds a preload to `NODE_OPTIONS`, keeping to a single `--require`. Next.js up to 16.3 rewrites the variable for its
// own processes, and joins the paths of two such flags into one.
import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';

/** The file that loads several modules for one `--require`. */
const LOADER = 'playwright-timers-preloads.cjs';
/** Under Yarn's Plug'n'Play, no package can be loaded before this file. */
const PNP_RUNTIME = /\.pnp\.c?js$/;

/** Reads the variable as Node.js does: spaces separate, double quotes group, and in quotes a backslash escapes. */
function parse(nodeOptions: string): { modules: string[]; others: string[] } {
  const unquote = (word: string): string =>
    word.replace(/"((?:\\.|[^"\\])*)"/gs, (_, inner: string) => inner.replace(/\\(.)/gs, '$1'));
  const words = nodeOptions.match(/(?:"(?:\\.|[^"\\])*"|[^ ])+/gs) ?? [];
  const [modules, others] = [[] as string[], [] as string[]];
  for (let index = 0; index < words.length; index++) {
    const word = unquote(words[index]!);
    if (word.startsWith('--require=')) modules.push(word.slice('--require='.length));
    else if ((word === '--require' || word === '-r') && index + 1 < words.length)
      modules.push(unquote(words[++index]!));
    else others.push(words[index]!);
  }
  return { modules, others };
}

const format = (others: readonly string[], modules: readonly string[]): string =>
  [...others, ...modules.map((each) => `--require "${each.replace(/["\\]/g, '\\$&')}"`)].join(' ');

/** A loader's first line is a comment that lists its modules. */
function modulesBehind(module: string): string[] {
  if (path.basename(module) !== LOADER || !existsSync(module)) return [module];
  return JSON.parse(readFileSync(module, 'utf8').split('\n', 1)[0]!.slice('//'.length)) as string[];
}

export const isPreloaded = (nodeOptions: string, preload: string): boolean =>
  parse(nodeOptions).modules.flatMap(modulesBehind).includes(preload);

/**
 * Returns `nodeOptions` with `preload` added ahead of the app's own preloads. If the app has any, this writes a loader
 * for all of them into `folderForLoader()`.
 */
export function withPreload(nodeOptions: string | undefined, preload: string, folderForLoader: () => string): string {
  const { modules, others } = parse(nodeOptions ?? '');
  const given = modules.flatMap(modulesBehind).filter((each) => each !== preload);
  if (given.length === 0) return format(others, [preload]);
  const runtimes = given.filter((each) => PNP_RUNTIME.test(each));
  const packages = [preload, ...given.filter((each) => !PNP_RUNTIME.test(each))];
  const loader = path.join(folderForLoader(), LOADER);
  // `_preloadModules` is what `--require` calls. Modules such as Yarn's runtime act only if they are loaded by it.
  const lines = [
    `//${JSON.stringify([...runtimes, ...packages])}`,
    `const Module = require('node:module'), runtimes = ${JSON.stringify(runtimes)};`,
    `if (!process.versions.pnp) Module._preloadModules(runtimes);`,
    `require(${JSON.stringify(__filename)}).removePreloads(runtimes);`,
    `Module._preloadModules(${JSON.stringify(packages)});`,
  ];
  writeFileSync(loader, `${lines.join('\n')}\n`);
  chmodSync(loader, 0o644);
  return format(others, [loader]);
}

/** Called by a loader. `yarn run` adds the flag for its runtime again, which this process's children do not need. */
export function removePreloads(loaded: readonly string[]): void {
  const { modules, others } = parse(process.env.NODE_OPTIONS ?? '');
  const kept = modules.filter((each) => !loaded.includes(each));
  if (kept.length < modules.length) process.env.NODE_OPTIONS = format(others, kept);
}
