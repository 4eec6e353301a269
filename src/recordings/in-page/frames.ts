// A console message does not say which frame it is from. So each document in a frame registers with its parent, which
// reports to Node the number that it has given to that frame.
import { documentId } from './reporter';
import { SCRIPT_NAME, type ScriptGlobal } from './protocol';
import type { SensorHost } from './sensor';

const REGISTRATION = 'playwright-timers:frame:';

export function depthOfFrame(): number {
  let depth = 0;
  for (let frame: Window = window; frame !== frame.parent && frame.parent; frame = frame.parent) depth++;
  return depth;
}

const isOfOtherOrigin = (frame: HTMLIFrameElement): boolean =>
  frame.hasAttribute('sandbox') || (URL.canParse(frame.src) && new URL(frame.src).origin !== origin);

export class Frames {
  private readonly numbers = new Map<Element, number>();
  private lastNumber = 0;

  constructor(private readonly host: SensorHost) {}

  /** Registers with the parent. Also receives the messages by which cross-origin frames register, unseen by the page. */
  connect(onChild: (child: string, frame: Element | null) => void): void {
    const { id, cleanups } = this.host;
    cleanups.listen(window, 'message', (event: MessageEvent) => {
      const prefix = `${REGISTRATION}${id}:`;
      if (typeof event.data !== 'string' || !event.data.startsWith(prefix)) return;
      event.stopImmediatePropagation();
      onChild(event.data.slice(prefix.length), event.source && this.elementOf(event.source));
    });
    if (window === parent) return;
    try {
      (parent as unknown as ScriptGlobal)[Symbol.for(SCRIPT_NAME)]?.registerChild(id, documentId, frameElement);
    } catch {
      parent.postMessage(`${REGISTRATION}${id}:${documentId}`, '*');
    }
  }

  numberOf(frame: Element): number {
    if (!this.numbers.has(frame)) this.numbers.set(frame, ++this.lastNumber);
    return this.numbers.get(frame)!;
  }

  reportDetached(): void {
    for (const [frame, number] of this.numbers) {
      if (frame.isConnected) continue;
      this.numbers.delete(frame);
      this.host.add({ type: 'detached', frame: number });
    }
  }

  /**
   * Reading the window of a frame that is about to load a document of this origin makes that document reuse the window,
   * and run no init script. So frames of this origin are asked last.
   */
  private elementOf(source: MessageEventSource): Element | null {
    const all = this.host.roots().flatMap((root) => [...root.querySelectorAll<HTMLIFrameElement>('iframe, frame')]);
    return [...all.filter(isOfOtherOrigin), ...all].find(({ contentWindow }) => contentWindow === source) ?? null;
  }
}
