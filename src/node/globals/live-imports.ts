import timers from 'node:timers';
import timersPromises from 'node:timers/promises';

/**
 * Playwright's CommonJS transform turns `import * as timers` into a copy of the module, which no later patch can reach.
 * It takes a module that is marked as an ES module as it is. The marks are not enumerable, and no function changes.
 */
export function keepNamespaceImportsLive(): void {
  for (const module of [timers, timersPromises]) {
    Reflect.defineProperty(module, 'default', { value: module, writable: true, configurable: true });
    Reflect.defineProperty(module, '__esModule', { value: true, writable: true, configurable: true });
  }
}
