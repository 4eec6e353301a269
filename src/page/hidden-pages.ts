import type { BrowserContext, Frame, Page } from '@playwright/test';
import { quietly } from '../playwright/channel';
import { LIMITS } from '../time/limits';
import { orGiveUp } from '../time/natives';
import type { Contexts, ContextsParts } from './contexts';
import { untilAnswered } from './documents';
import { listenTo } from './requests';
import { callOfAgent, type Script } from './scripts';

/** The state of a page that has been hidden at least once. */
interface PageState {
  /** The virtual time at which the page was hidden, or `null` while it is visible. */
  hiddenAt: number | null;
  /** The virtual time of the latest call of `clock.hide()` or `clock.show()` that changed the state. */
  changedAt: number;
  /** The init script that gives `hiddenAt` to the page's new documents. */
  initScript?: Promise<Script>;
  /** Settles when the latest change has reached the page's documents. */
  updated?: Promise<void>;
  readonly stopListening: () => void;
}

/** Remembers which pages the test has hidden, and keeps their present and future documents informed. */
export class HiddenPages {
  private readonly states = new Map<Page, PageState>();

  constructor(private readonly pages: ContextsParts & { readonly contexts: Contexts }) {}

  hiddenAt(page: Page): number | null {
    return this.states.get(page)?.hiddenAt ?? null;
  }

  /** Hides or shows a page whose context is on the clock. Does nothing if the page is already in that state. */
  async setHidden(page: Page, isHidden: boolean): Promise<void> {
    const { time, contexts } = this.pages;
    if (isHidden === (this.hiddenAt(page) !== null)) return await this.states.get(page)?.updated;
    const state = this.states.get(page) ?? this.track(page);
    state.changedAt = time.now();
    state.hiddenAt = isHidden ? state.changedAt : null;
    state.updated = time.driver.hold('a page that was being hidden or shown', async () => {
      // The context may still be getting its agents, and in skip mode a blank page gets an agent only on demand.
      await contexts.attach(page.context());
      await contexts.prepareBlank(page);
      // Documents learn the time lazily, and the listeners of the events must see the present.
      await this.pages.engine().sendTimeIfBehind();
      await this.updateDocuments(page, state);
    });
    await state.updated;
  }

  /** Shows the hidden pages of a context that leaves the clock, since the context may outlive the test. */
  async release(context: BrowserContext): Promise<void> {
    const released = [...this.states].filter(([page]) => page.context() === context);
    if (released.length === 0) return;
    const shown = released.map(async ([page, state]) => {
      this.states.delete(page);
      state.stopListening();
      if (state.hiddenAt === null || page.isClosed()) return;
      state.hiddenAt = null;
      await this.updateDocuments(page, state);
    });
    // A page that is stuck must not stop the teardown. It still takes the calls once it responds again.
    await orGiveUp(Promise.all(shown), LIMITS.stuckMs);
  }

  private track(page: Page): PageState {
    // A navigation that was under way during a change may have missed the new init script.
    const stopListening = listenTo(page, { framenavigated: (frame: Frame) => void this.updateFrame(frame, state) });
    const state: PageState = { hiddenAt: null, changedAt: 0, stopListening };
    this.states.set(page, state);
    return state;
  }

  private async updateDocuments(page: Page, state: PageState): Promise<void> {
    const { traffic, documents } = this.pages;
    const isBlocked = (waited: number): boolean =>
      page.frames().some((frame) => traffic.isNavigating(frame)) || !!documents.blockage(page, waited);
    // The init script goes first, so that a frame that is attached in between is not missed.
    await untilAnswered(this.replaceInitScript(page, state), isBlocked);
    const frames = page.frames().filter((frame) => this.pages.newFrames.hasDocument(frame));
    await Promise.all(frames.map((frame) => this.updateFrame(frame, state)));
  }

  private async updateFrame(frame: Frame, state: PageState): Promise<void> {
    const { documents, clockId } = this.pages;
    // The call fails if the document goes away. The frame's next document gets the state from the init script.
    await documents.evaluate(frame, callOfAgent(clockId, 'changeVisibility', state.hiddenAt, state.changedAt));
    this.pages.markStale();
  }

  private async replaceInitScript(page: Page, state: PageState): Promise<void> {
    const { initScript: previous, hiddenAt } = state;
    const source = callOfAgent(this.pages.clockId, 'startHidden', hiddenAt);
    const replace = async (): Promise<Script> => {
      const outdated = await previous;
      // Older versions of Playwright cannot remove an init script. There a newer script runs later, and overrides it.
      const needsScript = hiddenAt !== null || !outdated?.dispose;
      const script = needsScript ? await page.addInitScript(source) : undefined;
      await outdated?.dispose?.();
      return script;
    };
    // The calls fail if the page closes, and a closed page has no more documents.
    state.initScript = quietly(page, replace).catch(() => {});
    await state.initScript;
  }
}
