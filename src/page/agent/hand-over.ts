import type { AgentGlobal } from './protocol';
import type { Runner, Scope } from './types';

/** Passes the time from one document to the next, which Node may be too late to tell. Gives the time that was passed. */
export function handOver(scope: Scope, runner: Runner): number {
  const PREFIX = /^playwright-timers:([\w-]+):([\d.]+):/;
  const { clockId } = scope.setup;
  if (!scope.isDocument) return 0;

  /** `window.name` is the one thing that can outlive a navigation to any origin. It is put back before any script runs. */
  function takeFromName(): number {
    const [prefix, id, now] = PREFIX.exec(window.name) ?? [];
    if (prefix === undefined || id !== clockId) return 0;
    window.name = window.name.slice(prefix.length);
    return Number(now);
  }

  function timeOfCreator(): number {
    try {
      const creator = ((window.opener ?? window.parent) as AgentGlobal).__playwrightTimers;
      return creator?.clockId === clockId ? creator.now : 0;
    } catch {
      return 0;
    }
  }

  /** What was kept back for Node would be lost with the document. */
  function stopKeeping(): void {
    scope.clock.nodeNow = scope.clock.now;
    scope.work.release();
  }

  /** Where the name is lost on the way to another origin, a script's navigation waits for Node, as its requests do. */
  function keepBack(event: NavigateEvent): void {
    const { destination, cancelable, sourceElement, navigationType } = event;
    if (!scope.work.isAhead() || !cancelable || sourceElement || new URL(destination.url).origin === origin) return;
    event.stopImmediatePropagation();
    event.preventDefault();
    scope.state.keepsNavigation = true;
    scope.work.send(() => {
      scope.state.keepsNavigation = false;
      location[navigationType === 'replace' ? 'replace' : 'assign'](destination.url);
    });
  }

  if (scope.setup.losesName && 'navigation' in globalThis) {
    navigation.addEventListener('navigate', keepBack);
    scope.on('removal', () => navigation.removeEventListener('navigate', keepBack));
  }
  scope.listen('beforeunload', () => {
    stopKeeping();
    scope.work.note('navigation');
    takeFromName();
    if (runner.isRunning) window.name = `playwright-timers:${clockId}:${scope.clock.now}:${window.name}`;
  });
  scope.listen('pagehide', stopKeeping);
  scope.on('meeting', takeFromName);
  return Math.max(takeFromName(), timeOfCreator());
}
