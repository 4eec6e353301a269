import path from 'node:path';
import { fileURLToPath } from 'node:url';

/**
 * Whose code a file is. `runtime` is Node and Playwright, which never see virtual time.
 * A `relay` only passes a call on, so its own caller decides.
 */
export type Owner = 'user' | 'library' | 'runtime' | 'relay';

const RELAYS = /^node:(events|async_hooks|internal\/(util|process\/task_queues|async_local_storage\/.*))$/;
const PLAYWRIGHT = /^(playwright|playwright-core|@playwright\/.*)$/;
const OUR_ROOT = `${toPath(path.dirname(__dirname))}/`;

/** A stack frame's file name as a path with forward slashes. */
export function toPath(fileName: string): string {
  return (fileName.startsWith('file:///') ? fileURLToPath(fileName) : fileName).replaceAll('\\', '/');
}

/** The package that a path is in. The last `node_modules` counts, which suits nested and pnpm installs. */
export function installedPackageOf(file: string): string | undefined {
  return /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)\//.exec(file)?.[1];
}

/** `file` must come from `toPath`. */
export function ownerOf(file: string): Owner {
  if (file.startsWith(OUR_ROOT) || RELAYS.test(file)) return 'relay';
  if (file.startsWith('node:')) return 'runtime';
  const installed = installedPackageOf(file);
  if (installed === undefined) return 'user';
  return PLAYWRIGHT.test(installed) ? 'runtime' : 'library';
}
