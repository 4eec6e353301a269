// The file from which libfaketime reads the date at each call.
import { chmodSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { orNothing } from '../../time/or-nothing';
import { native } from '../../time/natives';

/** Replaces the file atomically, so that no program reads half of it. */
export function writeDateFile(file: string, text: string): void {
  const draft = `${file}.${process.pid}`;
  writeFileSync(draft, `${text}\n`);
  // Whatever the umask is, a program that runs as another user must be able to read the date.
  chmodSync(draft, 0o644);
  renameSync(draft, file);
}

/** Makes the date run, `ms` ahead of the real date. */
export const runningDate = (ms: number): string => `${ms < 0 ? '-' : '+'}${(Math.abs(ms) / 1000).toFixed(3)}`;

/** Pauses the date. The extra half microsecond keeps a program that truncates from reading the millisecond before. */
export const pausedDate = (epoch: number): string => `${(Math.max(0, epoch) / 1000).toFixed(3)}0005`;

/** How far the file's date is ahead of the real date, in milliseconds. It is 0 once `exec` has removed the file. */
export function readShift(file: string): number {
  const text = orNothing(() => readFileSync(file, 'latin1')) ?? runningDate(0);
  return Math.round(Number(text) * 1000) - (/^[+-]/.test(text) ? 0 : native.dateNow());
}
