/**
 * `time`: it has moved. `due`: the next timer may be due sooner than was planned for. `settled`: all that was queued has run.
 * `pace`: the clock has begun or ceased to run by itself, has skipped, or has begun or ceased to stand.
 * `meeting`: Node has called. `run`: it has asked for a run. `report`: a run is over. `removal`: the agent is about to
 * go. `removed`: it has, and the globals are back.
 */
export type AgentEvent = 'time' | 'offset' | 'due' | 'settled' | 'node call' | 'run' | 'report' | 'removal' | 'removed';

const hooks = new Map<AgentEvent, (() => void)[]>();

export function on(event: AgentEvent, hook: () => void): void {
  hooks.set(event, [...(hooks.get(event) ?? []), hook]);
}

export function emit(event: AgentEvent): void {
  for (const hook of hooks.get(event) ?? []) hook();
  if (event === 'removed') hooks.clear();
}
