import { readFileSync } from 'node:fs';
import path from 'node:path';
import { installedPackageOf, toPath } from '../time/file-owner';

/** A linked or workspace package is known by its real path, which has no `node_modules` in it. */
function nearestPackageName(directory: string): unknown {
  try {
    const { name } = JSON.parse(readFileSync(path.join(directory, 'package.json'), 'utf8')) as { name?: unknown };
    if (name !== undefined) return name;
  } catch {
    // No readable manifest here: look further up.
  }
  const parent = path.dirname(directory);
  return parent === directory ? undefined : nearestPackageName(parent);
}

/** A glob matches whole path segments, anywhere in a path. The file's extension may be left out. */
function globToRegExp(glob: string): RegExp {
  const wildcards: Record<string, string> = { '**/': '(?:.*/)?', '**': '.*', '*': '[^/]*', '?': '[^/]' };
  const body = toPath(glob)
    .replace(/^\.?\/|\/$/g, '')
    .replace(/\*\*\/?|[*?.+^${}()|[\]]/g, (token) => wildcards[token] ?? `\\${token}`);
  return new RegExp(`(?:^|/)${body}(?:/|$|\\.[cm]?[jt]sx?$)`);
}

function matches(pattern: string | RegExp, file: string): boolean {
  if (typeof pattern !== 'string') return file.search(pattern) !== -1;
  const installed = installedPackageOf(file);
  if (pattern === (installed ?? nearestPackageName(path.dirname(file)))) return true;
  if (/[/\\]/.test(pattern)) return globToRegExp(pattern).test(file);
  // A bare word must not match a directory that the whole project, or another package, happens to lie in.
  const names = installed ? [installed.replace('/', ' '), path.basename(file)] : [toPath(path.relative('.', file))];
  return names.some((name) => globToRegExp(pattern).test(name));
}

/** Makes the test for whether calls from a file stay on real time. */
export function keepRealTest(patterns: readonly (string | RegExp)[]): (file: string) => boolean {
  if (patterns.length === 0) return () => false;
  const verdicts = new Map<string, boolean>();
  return (file) => {
    let verdict = verdicts.get(file);
    if (verdict === undefined) {
      verdict = patterns.some((pattern) => matches(pattern, file));
      verdicts.set(file, verdict);
    }
    return verdict;
  };
}
