/**
 * Narrows a failing list down to the fewest items that still fail, in at most `mostTries` calls of `fails`. Each needed
 * item costs one binary search. If the tries run out, returns the shortest failing list so far.
 */
export async function shrink<Item>(
  failing: readonly Item[],
  fails: (items: Item[]) => Promise<boolean>,
  mostTries: number,
): Promise<Item[]> {
  const needed: Item[] = [];
  let candidates = [...failing];
  let tries = 0;
  const tryWith = (count: number): Promise<boolean> => {
    tries++;
    return fails([...candidates.slice(0, count), ...needed]);
  };
  // Invariant: `candidates` and `needed` together are known to fail.
  while (candidates.length > 0 && tries < mostTries) {
    if (needed.length > 0 && (await tryWith(0))) return needed;
    let passing = 0;
    let high = candidates.length;
    while (high - passing > 1 && tries < mostTries) {
      const middle = (passing + high) >> 1;
      if (await tryWith(middle)) high = middle;
      else passing = middle;
    }
    needed.unshift(candidates[high - 1]!);
    candidates = candidates.slice(0, high - 1);
  }
  return [...candidates, ...needed];
}
