import { framesAbove } from '../time/call-site';
import { PropertyChanges } from '../time/property-changes';

const DEEP_ENOUGH = 6;

/** Makes `expect.poll` and `toPass` read a time that is `lagMs()` behind real time. Returns the function that undoes it. */
export function delayTimeOfPolls(lagMs: () => number): () => void {
  const [changes, read] = [new PropertyChanges(), performance.now.bind(performance)];
  function now(): number {
    const lag = lagMs();
    const names = lag > 0 ? framesAbove(now, DEEP_ENOUGH).map((frame) => frame.getFunctionName() ?? '') : [];
    const isPoll = names[0]?.endsWith('monotonicTime') && names.some((name) => name.endsWith('pollAgainstDeadline'));
    return isPoll ? read() - lag : read();
  }
  changes.set(performance, 'now', now);
  return () => changes.undo();
}
