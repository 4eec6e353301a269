import { count } from '../time/show';
import type { Upcoming } from '../time/timer-events';
import { describeTimer, section } from './describe-timers';
import type { VirtualTime } from './virtual-time';

/** The reason for a hold that the test has asked for. */
export const USER_HOLD = 'clock.hold(), whose promise has not settled';

/** Names the referenced timers that are still pending in Node, if there are any. */
export function explainLeaks({ queue, driver }: VirtualTime): string | undefined {
  const leaked = queue.pending().filter((timer) => timer.referenced);
  if (leaked.length === 0) return undefined;
  const lines = leaked.slice(0, 100).map((timer) => describeTimer({ side: 'Node', timer, due: timer.due }, driver.now));
  return [
    `The test leaked ${count(leaked.length, 'timer')}: still pending at its end, with fakeClock.leaks set to 'fail'.`,
    ...section('Pending timers', [...new Set(lines)]),
    ...section('What to do', ['Clear them, unref() them, or let them fire with clock.runAll().']),
  ].join('\n');
}

export function explainEndlessChain(time: VirtualTime): string {
  const keepsRunAllGoing = ({ timer }: Upcoming): boolean =>
    timer.kind === 'timeout' && (timer as { referenced?: boolean }).referenced !== false;
  const timeouts = time.upcoming().filter(keepsRunAllGoing);
  // A chain re-arms, so its timer is the one that was set last.
  const setAt = ({ due, timer }: Upcoming): number => due - timer.delay;
  const culprit = timeouts.reduce<Upcoming | undefined>((a, b) => (!a || setAt(b) > setAt(a) ? b : a), undefined);
  return [
    `clock.runAll() fired ${count(time.settings.loopLimit, 'timer')} (the loopLimit), and there are still more.` +
      (culprit ? ` The timer at ${culprit.timer.site.location} keeps re-arming, or is too far off.` : ''),
    ...section('Pending timers', time.describePending()),
    ...section('What to do', [
      'Use clock.runFor() or clock.runPending(), end the chain, or raise fakeClock.loopLimit.',
    ]),
  ].join('\n');
}
