import { Wire } from '../../server/wire';
import { inCleanScope, orGiveUp } from '../../../time/natives';
import { LIMITS } from '../../../time/limits';
import type { FromExec, Hello, ToExec } from '../protocol';

/** A test's connection to one `exec`, which answers messages in order. */
export class ExecLink {
  readonly wire: Wire<FromExec, ToExec>;
  private readonly waiting: ((message?: FromExec) => void)[] = [];
  private isOpen = true;

  private constructor(path: string) {
    const onClose = (): void => {
      this.isOpen = false;
      for (const resolve of this.waiting.splice(0)) resolve();
    };
    this.wire = new Wire(path, (message: FromExec) => this.waiting.shift()?.(message), onClose);
  }

  /** Returns `undefined` if no `exec` listens at the path. */
  static async to(path: string): Promise<[ExecLink, Hello] | undefined> {
    const link = inCleanScope(() => new ExecLink(path));
    const hello = await link.ask();
    if (hello?.type === 'hello') return [link, hello];
    link.wire.close();
    return undefined;
  }

  /** Returns the next message, or `undefined` if the `exec` has ended or is stuck. */
  async ask(question?: ToExec): Promise<FromExec | undefined> {
    if (!this.isOpen) return undefined;
    if (question) this.wire.send(question);
    return await orGiveUp(new Promise<FromExec | undefined>((resolve) => this.waiting.push(resolve)), LIMITS.stuckMs);
  }
}
