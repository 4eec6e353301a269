import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** Runs a command with its output shown, and says whether it succeeded. */
export function succeeds(command, args, options = {}) {
  // On Windows npm and npx are scripts, which only a shell can start. A shell takes one line. No argument of ours needs quotes.
  const shell = process.platform === 'win32' && /^np[mx]$/.test(command);
  const [program, rest] = shell ? [[command, ...args].join(' '), []] : [command, args];
  return spawnSync(program, rest, { cwd: root, stdio: 'inherit', shell, ...options }).status === 0;
}

export function stop(message) {
  console.error(message);
  process.exit(1);
}
