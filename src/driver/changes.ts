const GENERAL_KINDS = ['timer set', 'timer fired', 'step', 'work began', 'work ended'] as const;

/**
 * - `timer set`: a timer in Node was set or cleared.
 * - `step`: time moved, or a participant ran code.
 * - `remote run`: a participant in another process reported a run.
 * - `message`: one participant may have sent something to another.
 * - `event loop turn`: the driver let real events in.
 * - `fast forward`: time went past timers without firing them one by one.
 */
export type ChangeKind = (typeof GENERAL_KINDS)[number] | 'remote run' | 'message' | 'event loop turn' | 'fast forward';

/** Answers "has anything changed?". Save a version, and compare it with a later one. */
export class Changes {
  private readonly counts: Partial<Record<ChangeKind, number>> = {};

  /** Returns how many changes of these kinds there have been. The default is any change of timers, time or real work. */
  version(...kinds: ChangeKind[]): number {
    let sum = 0;
    for (const kind of kinds.length > 0 ? kinds : GENERAL_KINDS) sum += this.counts[kind] ?? 0;
    return sum;
  }

  note(kind: ChangeKind, count = 1): void {
    this.counts[kind] = (this.counts[kind] ?? 0) + count;
  }
}
