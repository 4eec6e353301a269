import { existsSync, readFileSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { toPath } from '../time/file-owner';
import { orNothing } from './or-nothing';

type Manifest = { name?: unknown; dependencies?: object; optionalDependencies?: object; devDependencies?: object };

export const manifestIn = (directory: string): Manifest | undefined =>
  orNothing(() => JSON.parse(readFileSync(path.join(directory, 'package.json'), 'utf8')) as Manifest);

/** Finds a package's directory as `require` does, but ignores the package's `exports`. */
function locate(name: string, from: string): string | undefined {
  const directory = path.join(from, 'node_modules', name);
  if (existsSync(path.join(directory, 'package.json'))) return toPath(realpathSync(directory));
  return path.dirname(from) === from ? undefined : locate(name, path.dirname(from));
}

const closures = new Map<string, ReadonlySet<string>>();

/** The directories of a package and of all its direct and indirect dependencies. The search starts at `from`. */
export function dependenciesOf(name: string, from: string): ReadonlySet<string> {
  const root = locate(name, from);
  if (root && !closures.has(root)) {
    const found = new Set([root]);
    for (const directory of found) {
      const { dependencies, optionalDependencies } = manifestIn(directory) ?? {};
      for (const each of Object.keys({ ...dependencies, ...optionalDependencies }))
        found.add(locate(each, directory) ?? root);
    }
    closures.set(root, found);
  }
  return closures.get(root ?? '') ?? new Set();
}

export function isDirectDependency(name: string): boolean {
  const { dependencies, devDependencies } = manifestIn('.') ?? {};
  return name in { ...dependencies, ...devDependencies };
}
