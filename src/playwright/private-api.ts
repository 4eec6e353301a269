import { readFileSync } from 'node:fs';
import { unsupported } from './channel';
import { PLAYWRIGHT_GLOBALS } from './in-page';
import { loadedPlaywrightFiles } from './loaded-files';
import { FUNCTION_NAMES } from './own-timers';

/** What only shows in use, and would else go missing in silence: each name, and how it stands in the source. */
const IN_SOURCE: (readonly [string, RegExp])[] = [
  ...FUNCTION_NAMES.map((name) => [`function ${name}`, new RegExp(`(?<![\\w.$])${name}\\(.*\\) \\{$`, 'm')] as const),
  ...[PLAYWRIGHT_GLOBALS.clock, PLAYWRIGHT_GLOBALS.binding].map(
    (name) => [`global ${name}`, new RegExp(`${name}\\b`)] as const,
  ),
  ['notice of a wait', /__waitInfo__|waitForEventInfo/],
];

let missing: string[] | undefined;

function findMissing(): string[] {
  let wanted = IN_SOURCE;
  for (const { file } of loadedPlaywrightFiles()) {
    if (wanted.length === 0) break;
    const source = readFileSync(file, 'latin1');
    wanted = wanted.filter(([name, pattern]) => !isIn(source, name, pattern));
  }
  return wanted.map(([name]) => name);
}

/** A plain search comes first, since it is many times as fast over a bundle of megabytes. */
function isIn(source: string, name: string, pattern: RegExp): boolean {
  return (!name.startsWith('function ') || source.includes(name.slice('function '.length))) && pattern.test(source);
}

/** Throws if Playwright's loaded source lacks a name that we rely on. It reads the source once in each worker. */
export function checkPrivateNames(): void {
  missing ??= findMissing();
  if (missing.length > 0) throw unsupported(missing.join(' and no '));
}
