/**
 * `time`: it has moved. `due`: the next timer may be due sooner than was planned for. `settled`: all that was queued has run.
 * `pace`: the clock has begun or ceased to run by itself, has skipped, or has begun or ceased to stand.
 * `meeting`: Node has called. `run`: it has asked for a run. `report`: a run is over. `removal`: the agent is about to
 * go. `removed`: it has, and the globals are back.
 */
export type Moment = 'time' | 'pace' | 'due' | 'settled' | 'meeting' | 'run' | 'report' | 'removal' | 'removed';

const hooks = new Map<Moment, (() => void)[]>();

export function on(moment: Moment, hook: () => void): void {
  hooks.set(moment, [...(hooks.get(moment) ?? []), hook]);
}

export function emit(moment: Moment): void {
  for (const hook of hooks.get(moment) ?? []) hook();
  if (moment === 'removed') hooks.clear();
}
