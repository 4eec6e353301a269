// What a document sees of `clock.hide()` and `clock.show()`. Nothing is patched until its page is first hidden.
import { on } from './events';
import { listen, wrap, wrapGetter } from './patches';
import { timers } from './timers';

let isPatched = false;

function patchDocument(): void {
  isPatched = true;
  const whileHidden = (value: unknown) => (getReal: () => unknown, self: unknown) =>
    self === document && timers.isPageHidden() ? value : getReal();
  for (const name of ['visibilityState', 'webkitVisibilityState'])
    wrapGetter(Document.prototype, name, whileHidden('hidden'));
  for (const name of ['hidden', 'webkitHidden']) wrapGetter(Document.prototype, name, whileHidden(true));
  wrap(Document.prototype, 'hasFocus', whileHidden(false));

  // The browser hides a document as it unloads. A document that is already hidden gets no second event for that.
  listen(changeEventTypes(), (event: Event) => {
    if (event.isTrusted && timers.isPageHidden()) event.stopImmediatePropagation();
  });

  on('removal', () => {
    if (!timers.isPageHidden()) return;
    timers.setHiddenAt(null);
    // The events wait until the globals are restored, so that the timers that their listeners set are real.
    on('removed', sendShowEvents);
  });
}

const changeEventTypes = (): string[] =>
  'webkitHidden' in document ? ['visibilitychange', 'webkitvisibilitychange'] : ['visibilitychange'];

function sendVisibilityChange(): void {
  for (const type of changeEventTypes()) document.dispatchEvent(new Event(type, { bubbles: true }));
}

/** The focused element, also inside open shadow roots. */
function focusedElement(): Element | undefined {
  let element = document.activeElement;
  while (element?.shadowRoot?.activeElement) element = element.shadowRoot.activeElement;
  return element && element !== document.body ? element : undefined;
}

/** Only one frame of a page gets focus events. Call this while the page is visible, since it reads `hasFocus()`. */
function isFocusedFrame(): boolean {
  return (window === top || document.hasFocus()) && !focusedElement()?.matches('iframe, frame');
}

function sendToFocusedElement(type: 'blur' | 'focus', bubblingType: 'focusout' | 'focusin'): void {
  const element = focusedElement();
  element?.dispatchEvent(new FocusEvent(type, { composed: true }));
  element?.dispatchEvent(new FocusEvent(bubblingType, { composed: true, bubbles: true }));
}

function sendShowEvents(): void {
  sendVisibilityChange();
  if (!isFocusedFrame()) return;
  dispatchEvent(new FocusEvent('focus'));
  sendToFocusedElement('focus', 'focusin');
}

/** Hides the document as of the virtual time `hiddenAt`, or shows it for `null`. Repeating a call changes nothing. */
export function setHiddenAt(hiddenAt: number | null, sendsEvents: boolean): void {
  const [wasHidden, isHidden] = [timers.isPageHidden(), hiddenAt !== null];
  if (!wasHidden && !isHidden) return;
  if (!isPatched) patchDocument();
  const wasFocusedFrame = sendsEvents && isFocusedFrame();
  timers.setHiddenAt(hiddenAt);
  if (!sendsEvents || wasHidden === isHidden) return;
  if (!isHidden) return sendShowEvents();
  if (wasFocusedFrame) {
    sendToFocusedElement('blur', 'focusout');
    dispatchEvent(new FocusEvent('blur'));
  }
  sendVisibilityChange();
}
