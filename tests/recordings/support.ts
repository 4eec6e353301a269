import { test } from '../support/test';

export const MODES = [false, 'auto', 'manual', 'flow', 'skip', 'real'] as const;

/** Declares the same tests on the real clock and in each mode. `isExact`: gaps can be asserted to the millisecond. */
export function onAllClocks(
  body: (clock: { mode: (typeof MODES)[number]; isExact: boolean }) => void,
  modes: readonly (typeof MODES)[number][] = MODES,
) {
  for (const mode of modes) {
    test.describe(mode ? `${mode} mode` : 'the real clock', () => {
      test.use({ fakeClock: mode && { mode } });
      body({ mode, isExact: mode === 'auto' || mode === 'manual' || mode === 'flow' });
    });
  }
}

/** The real clock and one mode of each engine, for behaviour that the other modes share. */
export const onEachEngine: typeof onAllClocks = (body) => onAllClocks(body, [false, 'flow', 'skip']);

export const valuesOf = async (recording) => (await recording.entries()).map(({ value }) => value);

export const warningsOf = ({ annotations }) =>
  annotations.filter(({ type }) => type === 'warning').map(({ description }) => description);

/** For a page: runs the callback in the next task. */
export const NEXT_TASK = `nextTask = (callback) => { const { port1, port2 } = new MessageChannel(); port1.onmessage = callback; port2.postMessage(0); };`;

export const ok = (_, response) => response.end('ok');
