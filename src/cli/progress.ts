import { count, seconds } from './text';

/** A log gets a line this often, so that it shows life and stays short. */
const LOG_EVERY_MS = 10_000;

/** Says how far a run is, on standard error: in one line on a terminal, and now and then in a log. */
export class Progress {
  private total = 0;
  private done = 0;
  private shownAt = performance.now();

  constructor(
    private readonly label: string,
    private readonly unit = 'test',
  ) {
    this.write('starting', !process.stderr.isTTY);
  }

  begin(total: number): void {
    this.total = total;
  }

  show(done: number): void {
    this.done = done;
    const { isTTY } = process.stderr;
    if (performance.now() - this.shownAt < (isTTY ? 100 : LOG_EVERY_MS)) return;
    this.shownAt = performance.now();
    this.write(`${done.toLocaleString('en-US')} of ${count(this.total, this.unit)}`, !isTTY);
  }

  end(ms: number): void {
    this.write(`${count(this.done, this.unit)} in ${seconds(ms)}`, true);
  }

  private write(text: string, endsLine: boolean): void {
    process.stderr.write(`${process.stderr.isTTY ? '\r\x1b[K' : ''}${this.label}: ${text}${endsLine ? '\n' : ''}`);
  }
}
