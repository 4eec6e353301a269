// A console message does not say which frame it is from. So each document in a frame introduces itself to its parent,
// which reports to Node under which number it knows that frame.
import { documentId } from './reporter';
import { WATCHER_NAME, type WatcherGlobal } from './protocol';
import type { SensorHost } from './sensor';

const GREETING = 'playwright-timers:frame:';

export function depthOfFrame(): number {
  let depth = 0;
  for (let frame: Window = window; frame !== frame.parent && frame.parent; frame = frame.parent) depth++;
  return depth;
}

/** The frames of this document. */
export class Frames {
  private readonly numbers = new Map<unknown, number>();
  private lastNumber = 0;

  constructor(private readonly host: SensorHost) {}

  /** Takes the greetings of frames of other origins, which the page must not see. */
  listen(onGreeting: (child: string, frame: unknown) => void): void {
    const { id, cleanups } = this.host;
    cleanups.listen(window, 'message', (event: MessageEvent) => {
      const prefix = `${GREETING}${id}:`;
      if (typeof event.data !== 'string' || !event.data.startsWith(prefix)) return;
      event.stopImmediatePropagation();
      onGreeting(event.data.slice(prefix.length), event.source);
    });
  }

  greetParent(): void {
    const { id } = this.host;
    if (window === parent) return;
    try {
      (parent as unknown as WatcherGlobal)[Symbol.for(WATCHER_NAME)]?.adopt(id, documentId, window);
    } catch {
      parent.postMessage(`${GREETING}${id}:${documentId}`, '*');
    }
  }

  numberOf(frame: unknown): number {
    if (!this.numbers.has(frame)) this.numbers.set(frame, ++this.lastNumber);
    return this.numbers.get(frame)!;
  }

  reportDetached(): void {
    for (const [frame, number] of this.numbers) {
      if (frame && !(frame as Window).closed) continue;
      this.numbers.delete(frame);
      this.host.add({ type: 'detached', frame: number });
    }
  }
}
