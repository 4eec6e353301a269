// Detects when the document may have changed in a way that a locator could see.
import { Cleanups } from './cleanups';
import { real } from './reporter';

const EVERYTHING = { subtree: true, childList: true, attributes: true, characterData: true };

/** These events change which style rules apply, or the layout, without a DOM mutation. */
const EVENTS =
  `pointerover pointerout pointerdown pointerup focusin focusout input change toggle beforetoggle load error
  transitionrun transitionstart transitionend transitioncancel animationstart animationend animationcancel
  readystatechange fullscreenchange`.split(/\s+/);
const WINDOW_EVENTS = ['resize', 'hashchange'];

/** These methods and setters do the same, and fire no event. */
const METHODS = {
  CSSStyleSheet: ['insertRule', 'deleteRule', 'replaceSync'],
  StyleSheet: ['disabled'],
  Document: ['adoptedStyleSheets'],
  ShadowRoot: ['adoptedStyleSheets'],
  HTMLInputElement: ['checked', 'indeterminate', 'value'],
  Element: ['animate'],
  Animation: ['cancel', 'finish', 'play', 'pause'],
  CustomStateSet: ['add', 'delete', 'clear'],
};

/** Other changes are found by a check in animation frames, which may take this share of the page's time. */
const FRAME_CHECK_SHARE = 0.05;

export interface ChangeListener {
  onMutations(records: readonly MutationRecord[]): void;
  onRoot(root: Document | ShadowRoot): void;
  /** `document.open()` may have dropped the listeners. */
  onNewContent(): void;
  /** A new document ran scripts before it was observed. */
  onMissed(): void;
  check(): void;
}

/** Follows the document and its open shadow roots. */
export class ChangeDetector {
  /** Running these stops the detector. */
  readonly cleanups = new Cleanups();
  private readonly observer = new MutationObserver((records) => {
    this.take(records);
    this.listener.check();
  });
  private readonly known = new Set<Document | ShadowRoot>();
  private isCheckQueued = false;
  private nextFrameCheckAt = 0;

  constructor(private readonly listener: ChangeListener) {
    const { cleanups } = this;
    cleanups.add(() => this.observer.disconnect());
    this.followDocument();
    for (const type of WINDOW_EVENTS) cleanups.listen(window, type, this.checkSoon);
    cleanups.wrap(Element.prototype, 'attachShadow', (attach) => {
      const root = attach() as ShadowRoot;
      if (root.mode === 'open') this.addRoot(root);
      this.checkSoon();
      return root;
    });
    for (const [name, keys] of Object.entries(METHODS)) {
      const prototype = (Reflect.get(globalThis, name) as { prototype: object } | undefined)?.prototype;
      for (const key of keys) cleanups.wrap(prototype, key, (call) => (this.checkSoon(), call()));
    }
    // If a script has read a frame's initial blank window, the frame's real document reuses that window with this
    // script in it, and runs no init script. A task that is queued now runs before that document's parser.
    cleanups.listen(window, 'pagehide', () => real.setTimeout(() => this.listener.check()));
  }

  roots(): (Document | ShadowRoot)[] {
    return [...this.known].filter((root) => root === document || (root.isConnected && root.ownerDocument === document));
  }

  /** Passes on the mutations that the browser has yet to deliver. Returns whether there were any. */
  flush(): boolean {
    if (!this.known.has(document)) {
      if (document.scripts.length > 0) this.listener.onMissed();
      this.followDocument();
    }
    const records = this.observer.takeRecords();
    if (records.length > 0) this.take(records);
    return records.length > 0;
  }

  noteCheck(realMs: number): void {
    this.nextFrameCheckAt = real.now() + realMs / FRAME_CHECK_SHARE;
  }

  private followDocument(): void {
    this.addRoot(document);
    this.findRoots(document);
    real.requestAnimationFrame(this.onFrame);
  }

  private readonly checkSoon = (): void => {
    if (this.isCheckQueued) return;
    this.isCheckQueued = true;
    void Promise.resolve().then(() => {
      this.isCheckQueued = false;
      this.listener.check();
    });
  };

  private readonly onFrame = (): void => {
    if (!this.cleanups.isActive) return;
    real.requestAnimationFrame(this.onFrame);
    if (real.now() >= this.nextFrameCheckAt) this.listener.check();
  };

  private take(records: readonly MutationRecord[]): void {
    for (const { target, addedNodes } of records) {
      if (target === document) {
        this.cleanups.listenAgain();
        this.listener.onNewContent();
      }
      // The parser creates shadow roots too, and so may a script that ran before ours.
      for (const node of addedNodes) if (node instanceof Element) this.findRoots(node);
    }
    this.listener.onMutations(records);
  }

  private findRoots(node: Element | Document | ShadowRoot): void {
    for (const each of [node, ...node.querySelectorAll('*')]) {
      const { shadowRoot } = each as Partial<Element>;
      if (!shadowRoot) continue;
      this.addRoot(shadowRoot);
      this.findRoots(shadowRoot);
    }
  }

  private addRoot(root: Document | ShadowRoot): void {
    if (this.known.has(root)) return;
    this.known.add(root);
    this.observer.observe(root, EVERYTHING);
    for (const type of EVENTS) this.cleanups.listen(root, type, this.checkSoon);
    this.listener.onRoot(root);
  }
}
