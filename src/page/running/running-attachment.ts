import type { BrowserContext, Frame, Page, Request } from '@playwright/test';
import { LIMITS } from '../../time/limits';
import { native, orGiveUp } from '../../time/natives';
import type { Reading } from '../../agent/protocol';
import { Attachment } from '../attachment';
import { NetworkGate } from '../network-gate';
import type { PageParts } from '../parts';
import { dateRequests } from '../request-timing';
import { listenTo } from '../requests';
import { installScript, sendScript } from '../scripts';
import { dateShiftOf } from './standby';

/** An open page that an earlier test has taken into the future keeps its date, unless this test has set the date. */
function dateAheadOf(context: BrowserContext, { time }: PageParts): number {
  const shift = dateShiftOf(context);
  if (!shift || time.settings.now !== time.settings.realStart || context.pages().length === 0) return 0;
  return Math.max(0, shift - (time.epoch() - native.dateNow()));
}

/** A context that was attached to a running clock. It is set up to cost an ordinary test as little as possible. */
export class RunningAttachment extends Attachment {
  declare protected readonly pages: PageParts;
  /** The blank main frames that have been given an agent. */
  private readonly blanks = new WeakSet<Frame>();

  constructor(context: BrowserContext, pages: PageParts) {
    super(context, pages, dateAheadOf(context, pages));
  }

  override prepareBlank(page: Page): Promise<unknown> | undefined {
    const frame = page.mainFrame();
    if (frame.url() !== 'about:blank' || this.blanks.has(frame)) return undefined;
    this.blanks.add(frame);
    const setup = { ...this.setup, hiddenAt: this.pages.hiddenPages.hiddenAt(page) };
    const installed = sendScript(frame, installScript(setup, this.pages.firstReading(), 'attached'));
    return orGiveUp(Promise.allSettled([installed]), LIMITS.uncertainResponseMs);
  }

  protected async addAgents(reading: Reading, installInExisting: () => Promise<unknown>): Promise<void> {
    const gate = NetworkGate.of(this.context);
    // Most tests leave a page's blank document at once, so that document gets an agent only on demand.
    const unlessBlank = `if (location.href !== 'about:blank' || self !== top || opener) `;
    this.installer = await this.context.addInitScript(unlessBlank + installScript(this.setup, reading, 'first'));
    await orGiveUp(installInExisting(), LIMITS.uncertainResponseMs);
    this.gate = await gate;
  }

  /** Listens to pages and not to the context, since it is cheaper for a service worker to report its own requests. */
  protected override watchPage(page: Page): void {
    const { traffic, contacts, appSockets, time } = this.pages;
    // An event's first listener, and removing its last, costs a Playwright call. `traffic` keeps that out of reports.
    const stopTraffic = traffic.watch(page);
    const stopCounting = listenTo(page, {
      request: (request: Request) => this.gate?.bypass.noteRequest(page, request),
    });
    this.stops.push(stopCounting, contacts.watch(page), appSockets.watch(page), dateRequests(page, time), stopTraffic);
    super.watchPage(page);
  }

  protected override onFrameChange(frame: Frame): void {
    this.blanks.delete(frame);
    if (!frame.parentFrame()) void this.pages.cookies.jars.review(this.context);
    super.onFrameChange(frame);
  }
}
