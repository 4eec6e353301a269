type AgentEvent =
  | 'time' // The stopped clock has moved.
  | 'offset' // The engine has changed, or the running clock has jumped, paused or resumed. Hooks get the jump's length.
  | 'settled' // All queued tasks have run.
  | 'node call' // Node has called the agent.
  | 'run' // Node has asked for a run.
  | 'report' // A report is about to be made.
  | 'removal' // The agent is about to be removed.
  | 'removed'; // The agent has been removed, and the globals are restored.

const hooks = new Map<AgentEvent, ((jumpedMs: number) => void)[]>();

export function on(event: AgentEvent, hook: (jumpedMs: number) => void): void {
  hooks.set(event, [...(hooks.get(event) ?? []), hook]);
}

export function emit(event: AgentEvent, jumpedMs = 0): void {
  for (const hook of hooks.get(event) ?? []) hook(jumpedMs);
  if (event === 'removed') hooks.clear();
}
