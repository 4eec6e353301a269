import { existsSync, readFileSync, realpathSync } from 'node:fs';
import path from 'node:path';
import picomatch from 'picomatch';
import { type Callee, sitesAbove } from '../time/call-site';
import { installedPackageOf, toPath } from '../time/file-owner';
import { orNothing } from '../time/or-nothing';

const PACKAGE_NAME = /^(@[\w.-]+\/)?[\w-][\w.-]*$/;

type Manifest = { name?: unknown; dependencies?: object; optionalDependencies?: object; devDependencies?: object };

const manifestIn = (directory: string): Manifest | undefined =>
  orNothing(() => JSON.parse(readFileSync(path.join(directory, 'package.json'), 'utf8')) as Manifest);

/** Finds a package's directory as `require` does, but ignores the package's `exports`. */
function locate(name: string, from: string): string | undefined {
  const directory = path.join(from, 'node_modules', name);
  if (existsSync(path.join(directory, 'package.json'))) return toPath(realpathSync(directory));
  return path.dirname(from) === from ? undefined : locate(name, path.dirname(from));
}

const closures = new Map<string, ReadonlySet<string>>();

/** The directories of a package and of all its direct and indirect dependencies. The search starts at `from`. */
function dependenciesOf(name: string, from: string): ReadonlySet<string> {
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

function isDirectDependency(name: string): boolean {
  const { dependencies, devDependencies } = manifestIn('.') ?? {};
  return name in { ...dependencies, ...devDependencies };
}

/** A linked or workspace package is known by its real path, which has no `node_modules` in it. */
function nearestPackageName(directory: string): unknown {
  const parent = path.dirname(directory);
  const name = manifestIn(directory)?.name;
  return name !== undefined || parent === directory ? name : nearestPackageName(parent);
}

/** A glob matches whole path segments, anywhere in a path. The file's extension may be left out. */
function matchesGlob(glob: string, file: string): boolean {
  const body = toPath(glob).replace(/^\.?\/|\/$/g, '');
  // Routes are named with brackets and parentheses, so only `*` and `?` are special.
  const pattern = `**/${body.replace(/[[\](){}!+@|]/g, '\\$&')}`;
  const forms = [pattern, `${pattern}/**`, `${pattern}.{,c,m}{j,t}s{,x}`];
  return picomatch.isMatch(file.replace(/^(\.\.\/)+/, ''), forms, { dot: true });
}

function matches(pattern: string | RegExp, file: string): boolean {
  if (typeof pattern !== 'string') return file.search(pattern) !== -1;
  const installed = installedPackageOf(file);
  if (pattern === (installed ?? nearestPackageName(path.dirname(file)))) return true;
  if (/[/\\]/.test(pattern)) return matchesGlob(pattern, file);
  // A bare word must not match a directory that the whole project, or another package, happens to lie in.
  const names = installed ? [installed.replace('/', ' '), path.basename(file)] : [toPath(path.relative('.', file))];
  return names.some((name) => matchesGlob(pattern, name));
}

/** Whether a file is in a dependency of the package that `pattern` names. */
function isDependencyOf(pattern: string | RegExp, file: string): boolean {
  const name = installedPackageOf(file);
  if (typeof pattern !== 'string' || name === undefined || !PACKAGE_NAME.test(pattern)) return false;
  const directory = `${file.slice(0, file.lastIndexOf('/node_modules/'))}/node_modules/${name}`;
  return [process.cwd(), directory].some((from) => dependenciesOf(pattern, from).has(directory));
}

/**
 * Returns a check of whether a call from a file stays on real time, by the `keepReal` option. A dependency that the
 * project also uses directly is `shared`: it stays on real time only when a listed package has called it.
 */
export function keepRealTest(patterns: readonly (string | RegExp)[]): (file: string, callee?: Callee) => boolean {
  if (patterns.length === 0) return () => false;
  const results = new Map<string, boolean | 'shared'>();
  const judge = (file: string): boolean | 'shared' => {
    if (patterns.some((pattern) => matches(pattern, file))) return true;
    if (!patterns.some((pattern) => isDependencyOf(pattern, file))) return false;
    return isDirectDependency(installedPackageOf(file)!) ? 'shared' : true;
  };
  const resultFor = (file: string): boolean | 'shared' => {
    if (!results.has(file)) results.set(file, judge(file));
    return results.get(file)!;
  };
  return (file, callee) => {
    const result = resultFor(file);
    return result === 'shared' ? !callee || sitesAbove(callee).some((site) => resultFor(site.file) === true) : result;
  };
}
