import { count } from '../time/show';
import { seconds } from './text';

/** Without a terminal, a line is printed this often: enough to show progress, and keep the log short. */
const LOG_EVERY_MS = 10_000;

/** Shows a run's progress on standard error: in one updating line on a terminal, and in occasional lines in a log. */
export class Progress {
  private done = 0;
  private shownAt = performance.now();

  constructor(
    private readonly label: string,
    private readonly unit = 'test',
  ) {
    this.write('starting', !process.stderr.isTTY);
  }

  show(done: number, total: number): void {
    this.done = done;
    const { isTTY } = process.stderr;
    if (performance.now() - this.shownAt < (isTTY ? 100 : LOG_EVERY_MS)) return;
    this.shownAt = performance.now();
    this.write(`${done.toLocaleString('en-US')} of ${count(total, this.unit)}`, !isTTY);
  }

  end(ms: number): void {
    this.write(`${count(this.done, this.unit)} in ${seconds(ms)}`, true);
  }

  private write(text: string, endsLine: boolean): void {
    process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${this.label}: ${text}${endsLine ? '\n' : ''}`);
  }
}
