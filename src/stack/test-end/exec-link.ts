import { Wire } from '../../server/wire';
import { inCleanScope } from '../../time/clean-scope';
import { LIMITS } from '../../time/limits';
import { orGiveUp } from '../../time/natives';
import type { FromExec, Hello, ToExec } from '../protocol';

/** A test's connection to one `exec`. */
export class ExecLink {
  isOpen = true;
  private readonly wire: Wire<FromExec, ToExec>;
  private readonly waiting: ((message: FromExec | undefined) => void)[] = [];

  private constructor(path: string) {
    const onClose = (): void => {
      this.isOpen = false;
      for (const resolve of this.waiting.splice(0)) resolve(undefined);
    };
    this.wire = new Wire(path, (message: FromExec) => this.waiting.shift()?.(message), onClose);
  }

  /** Gives nothing if none is there any more. */
  static async to(path: string): Promise<[ExecLink, Hello] | undefined> {
    const link = inCleanScope(() => new ExecLink(path));
    const hello = await link.next();
    if (hello?.type === 'hello') return [link, hello];
    link.close();
    return undefined;
  }

  send(message: ToExec): void {
    this.wire.send(message);
  }

  /** Gives nothing if it has ended, or is stuck. */
  ask(message: ToExec): Promise<FromExec | undefined> {
    this.send(message);
    return this.isOpen ? this.next() : Promise.resolve(undefined);
  }

  close(): void {
    this.wire.close();
  }

  private next(): Promise<FromExec | undefined> {
    return orGiveUp(new Promise<FromExec | undefined>((resolve) => this.waiting.push(resolve)), LIMITS.stuckMs);
  }
}
