import type { JSHandle, Page } from '@playwright/test';
import { quietly } from '../playwright/channel';
import type { Time } from '../time/time';

interface Log {
  /** Stops logging. Gives how long ago each of the last changes was, oldest first. */
  finish(): number[] | undefined;
}

/** Runs in the page. */
function startLog(): Log {
  const times: number[] = [];
  const countVisible = (): number =>
    Array.from(document.querySelectorAll('*')).filter((each) => each.checkVisibility?.({ visibilityProperty: true }))
      .length;
  let visible = countVisible();
  const observer = new MutationObserver(() => {
    if (times.push(performance.now()) > 1000) times.splice(0, 500);
    visible = countVisible();
  });
  observer.observe(document, { subtree: true, childList: true, attributes: true, characterData: true });
  return {
    finish() {
      observer.disconnect();
      const now = performance.now();
      // Something has come or gone since with no mutation, as a popover does, so no mutation can date it.
      return visible === countVisible() ? times.map((time) => now - time) : undefined;
    },
  };
}

/** Logs in the page when its document changes, so that a change is dated free of the round trips that find it. */
export class MutationLog {
  /** When the page first answered. */
  startedAt: number | undefined;
  private readonly handle: Promise<JSHandle<Log> | undefined>;

  constructor(
    private readonly page: Page,
    private readonly time: Time,
  ) {
    this.handle = quietly(page, () => page.evaluateHandle(startLog))
      .catch(() => undefined)
      .finally(() => (this.startedAt = time.now()));
  }

  /** Stops logging, and gives the times of the changes. Gives nothing if the document has gone, or has changed unlogged. */
  async finish(): Promise<number[] | undefined> {
    const handle = await this.handle;
    if (!handle) return undefined;
    return await quietly(this.page, async () => {
      const before = this.time.now();
      const ages = await handle.evaluate((log) => log.finish());
      const asked = (before + this.time.now()) / 2;
      handle.dispose().catch(() => {});
      return ages?.map((age) => asked - age);
    }).catch(() => undefined);
  }
}
