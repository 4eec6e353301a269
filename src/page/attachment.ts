import type { BrowserContext, Frame, Page } from '@playwright/test';
import { pageClockUnsupported, quietly } from '../playwright/internals';
import type { Reading } from './agent/types';
import { installScript, removeAgent, startAgent } from './scripts';
import type { Traffic } from './traffic';

/** Newer versions of Playwright give a handle with which to remove an init script. */
type Script = { dispose?(): Promise<void> } | void;

const DAY_MS = 86_400_000;
const ignore = (): void => {};

/** One context on the clock: its init scripts and its listeners. */
export class Attachment {
  private readonly stops: (() => void)[] = [];
  private published: { reading: Reading; script: Promise<Script> } | undefined;

  constructor(
    readonly context: BrowserContext,
    private readonly clockId: string,
    private readonly traffic: Traffic,
    /** Called when a frame comes, goes or gets a new document. */
    private readonly onFrameChange: (frame: Frame) => void,
  ) {}

  /** The frames that have a document. */
  frames(): Frame[] {
    return this.context
      .pages()
      .flatMap((page) => page.frames().filter((frame) => frame.url() !== '' || !frame.parentFrame()));
  }

  async install(reading: Reading): Promise<void> {
    const { context } = this;
    const onPage = (page: Page): void => {
      this.traffic.reported.popup++;
      this.watch(page);
    };
    context.on('page', onPage);
    this.stops.push(() => context.off('page', onPage), this.traffic.watch(context));
    for (const page of context.pages()) this.watch(page);

    const script = installScript(this.clockId, reading);
    await quietly(context, async () => {
      // `pauseAt` refuses a time in the past, which any time may be on a context that was used before.
      await context.clock.setSystemTime(0);
      await context.clock.pauseAt(DAY_MS);
      await context.addInitScript(script);
      const installed = await Promise.all(context.pages().map((page) => page.evaluate(script).catch(ignore)));
      if (installed.includes(false)) throw pageClockUnsupported();
    });
    this.published = { reading, script: Promise.resolve() };
  }

  isPublished({ now, epochOffset }: Reading): boolean {
    return (
      !this.published || (this.published.reading.now === now && this.published.reading.epochOffset === epochOffset)
    );
  }

  /** Makes documents that are yet to come start at this time. */
  async publish(reading: Reading): Promise<void> {
    const { context, published } = this;
    if (this.isPublished(reading)) {
      await published?.script;
      return;
    }
    const add = (): Promise<Script> => context.addInitScript(startAgent, [this.clockId, reading] as const);
    const script = quietly(context, add).catch(ignore);
    this.published = { reading, script };
    await script;
    const outdated = await published?.script;
    void quietly(context, async () => await outdated?.dispose?.()).catch(ignore);
  }

  /** Lets a context that outlives the test go on in real time. */
  async release(): Promise<void> {
    const { context, clockId } = this;
    for (const stop of this.stops) stop();
    await quietly(context, () =>
      Promise.allSettled([
        context.addInitScript(removeAgent, clockId),
        ...this.frames().map((frame) => frame.evaluate(removeAgent, clockId)),
      ]),
    );
  }

  private watch(page: Page): void {
    const { traffic, onFrameChange } = this;
    const onGone = (frame: Frame): void => {
      traffic.forgetFrame(frame);
      onFrameChange(frame);
    };
    const onClose = (): void => onGone(page.mainFrame());
    const onSocket = (socket: Parameters<Traffic['addSocket']>[0]): void => traffic.addSocket(socket, page);
    page.on('framenavigated', onFrameChange).on('framedetached', onGone).on('close', onClose).on('websocket', onSocket);
    this.stops.push(() => {
      page.off('framenavigated', onFrameChange).off('framedetached', onGone);
      page.off('close', onClose).off('websocket', onSocket);
    });
    onFrameChange(page.mainFrame());
  }
}
