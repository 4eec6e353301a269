// Several Playwright runs, one for each clock, take turns of about a second. The speed of a shared machine drifts by a
// fifth within a minute, and short turns give each run the same share of that drift.
import { existsSync, writeFileSync } from 'node:fs';
import path from 'node:path';

const POLL_MS = 10;
const { CLOCK = '', CLOCKS = CLOCK, TURNS_FOLDER = '' } = process.env;
const clocks = CLOCKS.split(',');

const markOf = (work: string, turn: number, clock: string) => path.join(TURNS_FOLDER, `${work}-${turn}-${clock}`);

/** Blocks the thread, since an asynchronous wait would be work for the clock that is being measured. */
function waitFor(marks: string[]) {
  while (!marks.every((mark) => existsSync(mark))) {
    if (!existsSync(TURNS_FOLDER)) throw new Error("Another clock's run has failed, so its turn will never end.");
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MS);
  }
}

/** Ends this run's turn, and returns when its next turn begins. After the last turn, it waits for all runs to finish. */
export function passTurn(work: string, nextTurn: number, isOver: boolean) {
  if (clocks.length === 1) return;
  writeFileSync(markOf(work, nextTurn, CLOCK), '');
  const goesFirst = (index: number) => !isOver && index < clocks.indexOf(CLOCK);
  waitFor(clocks.map((clock, index) => markOf(work, nextTurn + Number(goesFirst(index)), clock)));
}
