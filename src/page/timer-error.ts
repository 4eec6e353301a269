import type { RunReport } from './agent/protocol';

/** Makes an error in Node of what a timer in a page has thrown. */
export function timerError({ name, message, stack }: RunReport['errors'][number]): Error {
  const frames = stack.split('\n').filter((line) => /^\s+at .*(https?|file):/.test(line));
  const told = [`${name}: ${message}`, ...frames, '    at a timer in the page'].join('\n');
  return Object.assign(new Error(message), { name, stack: told });
}
