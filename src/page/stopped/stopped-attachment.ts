import type { Request } from '@playwright/test';
import type { Reading } from '../../agent/protocol';
import { Attachment } from '../attachment';
import { installScript } from '../scripts';
import { explainStreamFailure } from './event-sources';

/** A context that was attached to a stopped clock. Every document gets an agent, and every request is tracked. */
export class StoppedAttachment extends Attachment {
  prepareBlank(): undefined {}

  protected async addAgents(reading: Reading, installInExisting: () => Promise<unknown>): Promise<void> {
    this.installer = await this.context.addInitScript(installScript(this.setup, reading, 'first'));
    await installInExisting();
  }

  protected override watchContext(): void {
    const { clockId, time, traffic } = this.pages;
    const onFailure = (request: Request): void => explainStreamFailure(request, clockId, time.work.wasRouted(request));
    this.context.on('requestfailed', onFailure);
    this.stops.push(() => this.context.off('requestfailed', onFailure), traffic.watch(this.context));
    super.watchContext();
  }
}
