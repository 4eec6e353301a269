import { spawn } from 'node:child_process';
import type { Writable } from 'node:stream';

/** The arguments are the files to remove. `rm` is tried twice, since a test may be writing a date into the folder. */
const SCRIPT = `trap '' INT TERM HUP QUIT
program=
while read -r word value; do
  case $word in
    kill) program=$value ;;
    remove) set -- "$@" "$value" ;;
    dismiss) exit ;;
  esac
done
{ [ -z "$program" ] || kill -KILL "$program"; rm -rf -- "$@" || rm -rf -- "$@"; } 2>/dev/null`;

/**
 * Playwright ends a `webServer` by sending SIGKILL to its process group, so `exec` can neither forward the signal nor
 * clean up. A shell outside that group does both when its input closes, which happens when `exec` dies.
 * Returns that input, which takes the lines `kill <pid>`, `remove <file>` and `dismiss`.
 */
export function startKillGuard(files: readonly string[]): Writable {
  // The shell keeps standard error open, so whoever waits for the output of `exec` to end waits for the clean-up too.
  const shell = spawn('/bin/sh', ['-c', SCRIPT, 'sh', ...files], {
    detached: true,
    env: { PATH: `${process.env.PATH}:/bin:/usr/bin` },
    stdio: ['pipe', 'ignore', 'inherit'],
  });
  // Without a shell, `exec` still works.
  return shell.on('error', () => {}).stdin.on('error', () => {});
}
