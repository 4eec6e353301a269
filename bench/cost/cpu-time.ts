import { existsSync, readdirSync, readFileSync } from 'node:fs';

const MS_PER_TICK = 10;

/** The CPU milliseconds of a process and of all its descendants, ended ones included. Only Linux has the figures. */
export function cpuTimeOfTree(root: number): number {
  if (!existsSync('/proc/self/stat')) return NaN;
  const processes = readdirSync('/proc').flatMap((pid) => {
    try {
      const fields = readFileSync(`/proc/${Number(pid)}/stat`, 'utf8')
        .split(') ')
        .at(-1)!
        .split(' ')
        .map(Number);
      return { pid: Number(pid), parent: fields[1], ticks: fields.slice(11, 15).reduce((sum, each) => sum + each) };
    } catch {
      // The entry is not a process, or the process has ended.
      return [];
    }
  });
  const ticksOf = ({ pid, ticks }) =>
    processes.filter(({ parent }) => parent === pid).reduce((sum, child) => sum + ticksOf(child), ticks);
  return ticksOf(processes.find(({ pid }) => pid === root)!) * MS_PER_TICK;
}
