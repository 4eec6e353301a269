import type { Dialog } from '@playwright/test';
import type { CallHooks } from '../node/real-work/real-work';
import type { PlaywrightCall } from '../playwright/calls';
import type { Contexts, ContextsParts } from './contexts';

/** Observes the test's Playwright calls, and lets the engine prepare the pages for each. */
export class PageCalls implements CallHooks {
  actionsInFlight = 0;
  deferredEvents = 0;

  constructor(private readonly pages: ContextsParts & { readonly contexts: Contexts }) {}

  beforeCall(call: PlaywrightCall): Promise<void> | undefined {
    const page = call.readsPage && !call.leavesDocument ? call.page : undefined;
    const prepared = page && this.pages.contexts.prepareBlank(page);
    const next = (): Promise<void> | undefined => this.pages.engine().beforeCall(call);
    return prepared ? prepared.then(next) : next();
  }

  onCall(call: PlaywrightCall): () => void {
    const onEnd = this.pages.engine().onCall(call);
    if (call.nature === 'action') this.actionsInFlight++;
    return () => {
      if (call.nature === 'action') this.actionsInFlight--;
      if (this.pages.engine().defersEvent(call)) this.deferredEvents++;
      onEnd?.();
      if (call.reachesPage) this.pages.markStale();
    };
  }

  onDialog(dialog: Dialog, isOpen: boolean): void {
    this.pages.documents.noteDialog(dialog, isOpen);
  }
}
