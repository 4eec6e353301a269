import { clock, engine } from '../clock';
import { dom } from '../dom';
import { setup } from '../environment';
import { on } from '../events';
import { listen } from '../patches';
import { state } from '../state';
import { work } from '../work';
import { stoppedClock } from './clock';

/** Observes a new document at once, and keeps its navigations from losing the time or the delayed calls. */
export function followDocument(): void {
  /** If the browser loses `window.name` between origins, a script's navigation waits for Node, as its requests do. */
  function delayNavigation(event: NavigateEvent): void {
    const { destination, cancelable, sourceElement, navigationType } = event;
    if (!engine.isAheadOfNode() || !cancelable || sourceElement || new URL(destination.url).origin === origin) return;
    event.stopImmediatePropagation();
    event.preventDefault();
    state.keepsNavigation = true;
    work.send(() => {
      state.keepsNavigation = false;
      location[navigationType === 'replace' ? 'replace' : 'assign'](destination.url);
    });
  }

  if (setup.losesName && 'navigation' in globalThis) {
    navigation.addEventListener('navigate', delayNavigation);
    on('removal', () => navigation.removeEventListener('navigate', delayNavigation));
  }
  // Calls that wait for Node would be lost with the document.
  listen(['beforeunload', 'pagehide'], () => {
    stoppedClock.nodeNow = clock.now;
    work.release();
  });
  listen('DOMContentLoaded', () => stoppedClock.isActive() && dom.observe());
}
