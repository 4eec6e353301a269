import { toAppearDuring } from './to-appear-during';
import { toAppearWithin } from './to-appear-within';
import { toBeFollowedBy } from './to-be-followed-by';
import { toBlockAtMost } from './to-block-at-most';
import { toDisappearWithin } from './to-disappear-within';
import { toKeepPassingFor } from './to-keep-passing-for';
import { toPassWithin } from './to-pass-within';
import { toRejectWithin } from './to-reject-within';
import { toResolveInTimeRange } from './to-resolve-in-time-range';
import { toResolveWith } from './to-resolve-with';
import { toResolveWithin } from './to-resolve-within';
import { toRespondWithin } from './to-respond-within';
import { toRunAfter } from './to-run-after';
import { toRunAtMost } from './to-run-at-most';
import { toRunBefore } from './to-run-before';
import { toRunInOrder } from './to-run-in-order';
import { toRunTimes } from './to-run-times';
import { toRunWithGaps } from './to-run-with-gaps';
import { toSettleWithin } from './to-settle-within';
import { toStayPendingFor } from './to-stay-pending-for';
import { toTakeAtLeast } from './to-take-at-least';
import { toYield } from './to-yield';
import { toYieldEvery } from './to-yield-every';
import { toYieldSequence } from './to-yield-sequence';
import { toYieldWithin } from './to-yield-within';

// An editor shows the comment of the member, not of the function, when the user hovers over `expect(x).toResolveWithin`.
/** The matchers, for `expect.extend()`. */
export const timingMatchers = {
  /**
   * Runs `step`, and passes when the locator is visible at some moment meanwhile, even for a single task of the page. It
   * moves no time itself.
   *
   * @example
   * await expect(page.getByText('No results')).not.toAppearDuring(() => next.click());
   */
  toAppearDuring,
  /**
   * Passes when the locator is visible at some time within `max`. With `.not`, the locator must stay hidden for all of
   * `max`.
   *
   * @example
   * await expect(page.getByText('Saved')).toAppearWithin('2s');
   */
  toAppearWithin,
  /**
   * Passes when each entry so far has an entry of `effect`, `min` to `max` later. It waits for the effect of the last
   * entry. If either recording is empty, it fails under `.not` too.
   *
   * @example
   * await expect(shown).toBeFollowedBy(hidden, { max: '5s' });
   */
  toBeFollowedBy,
  /**
   * Calls the function, and passes when Node's event loop never stalls for longer than `max` while the function runs.
   * The stall is measured in real time, even on the fake clock.
   *
   * @example
   * await expect(() => parse(largeFile)).toBlockAtMost(50);
   */
  toBlockAtMost,
  /**
   * Passes when the locator is hidden or detached at some time within `max`. With `.not`, the locator must stay
   * visible for all of `max`.
   *
   * @example
   * await expect(page.getByRole('alert')).toDisappearWithin('5s');
   */
  toDisappearWithin,
  /**
   * Passes when the function neither throws nor returns `false` for all of `duration`. On the fake clock, the function
   * is called after every timer, and once more at the end. An auto-retrying assertion inside the function is checked
   * once for each call, so that its retries cannot hide a failure.
   *
   * @example
   * await expect(() => socket.isOpen).toKeepPassingFor('1m');
   */
  toKeepPassingFor,
  /**
   * Passes when the function neither throws nor returns `false` at some time within `max`. On the fake clock, the
   * function is called after every timer, and once more at the end.
   *
   * @example
   * await expect(() => queue.length === 0).toPassWithin('10s');
   */
  toPassWithin,
  /**
   * Passes when the promise or function rejects within `max` of this assertion. Work that blocks the event loop past
   * `max` fails.
   *
   * @example
   * await expect(connect({ timeout: 500 })).toRejectWithin('1s');
   */
  toRejectWithin,
  /**
   * Passes when the promise or function resolves after `min` to `max`. A function, a timer fixture's promise and a
   * promise from `timeline.track()` are counted from their start. Any other promise is counted from this assertion.
   *
   * @example
   * await expect(() => retry(send)).toResolveInTimeRange('1s', '2s');
   */
  toResolveInTimeRange,
  /**
   * Passes when the promise or function resolves with `value`, compared by `===`.
   *
   * @example
   * await expect(setTimeout(100, 'done')).toResolveWith('done');
   */
  toResolveWith,
  /**
   * Passes when the promise or function resolves within `max` of this assertion. Work that blocks the event loop past
   * `max` fails.
   *
   * @example
   * await expect(save()).toResolveWithin(100);
   */
  toResolveWithin,
  /**
   * Runs `action`, and passes when the page paints within `max` of each click, tap and key, as INP counts it. The time
   * is real on every clock. It throws if there was no input, or if the browser has no Event Timing.
   *
   * @example
   * await expect(page).toRespondWithin(200, () => sortButton.click());
   */
  toRespondWithin,
  /**
   * Passes when each entry comes `min` to `max` after the latest entry of `cause` before it. It waits for a first
   * entry. If either recording is empty, it fails under `.not` too.
   *
   * @example
   * await expect(searches).toRunAfter(keys, { min: 300, max: 350 });
   */
  toRunAfter,
  /**
   * Passes when any `most + 1` entries in a row span at least `per`. It first watches for `within` longer. An empty
   * recording fails under `.not` too.
   *
   * @example
   * await expect(beacons).toRunAtMost(1, { per: '1s', within: '10s' });
   */
  toRunAtMost,
  /**
   * Passes when the subject resolves, or the probe is first called, before `other`. The order of events is compared,
   * not their timestamps, so two events in the same millisecond still have an order.
   *
   * @example
   * await expect(setImmediate()).toRunBefore(setTimeout(10));
   */
  toRunBefore,
  /**
   * Passes when the subjects resolve, or the probes are first called, in the order of the array.
   *
   * @example
   * await expect([opened, saved, closed]).toRunInOrder();
   */
  toRunInOrder,
  /**
   * Passes when the recording has exactly `times` entries, after it has watched for `within` longer. It fails at the
   * first entry too many.
   *
   * @example
   * await expect(searches).toRunTimes(1, { within: '5s' });
   */
  toRunTimes,
  /**
   * Passes when the first entries are these gaps apart. A gap is a duration or `[min, max]`. An empty recording fails
   * under `.not` too.
   *
   * @example
   * await expect(tries).toRunWithGaps(['1s', '2s', ['4s', '5s']]);
   */
  toRunWithGaps,
  /**
   * Passes when a quiet span of `quietFor` begins within `max`. A page is quiet with no change of the DOM, no finite
   * animation and no request but streams. A locator is quiet with the same text and box, and a recording with no entry.
   *
   * @example
   * await expect(page).toSettleWithin('2s', { quietFor: 500 });
   */
  toSettleWithin,
  /**
   * Passes when the promise or function neither resolves nor rejects for `duration`, including the last instant of
   * `duration`.
   *
   * @example
   * await expect(lock.acquire()).toStayPendingFor('5s');
   */
  toStayPendingFor,
  /**
   * Passes when the promise or function resolves after `min` or more. A function, a timer fixture's promise and a
   * promise from `timeline.track()` are counted from their start. Any other promise is counted from this assertion.
   *
   * @example
   * await expect(() => limiter.schedule(job)).toTakeAtLeast('1s');
   */
  toTakeAtLeast,
  /**
   * Passes when the async iterator or iterable yields its next value. If `value` is passed, the yielded value must
   * equal `value` by `===`.
   *
   * @example
   * await expect(setInterval(100, 'tick')).toYield('tick');
   */
  toYield,
  /**
   * Passes when the async iterator or iterable yields its first value one `period` after this assertion, and each
   * further value one `period` after the value before.
   *
   * @example
   * await expect(setInterval(1000)).toYieldEvery('1s', { times: 3 });
   */
  toYieldEvery,
  /**
   * Passes when the first values equal `values`, as `toEqual` compares them. It waits up to `within` for them all. An
   * empty recording fails under `.not` too.
   *
   * @example
   * await expect(statuses).toYieldSequence(['Saving', 'Saved']);
   */
  toYieldSequence,
  /**
   * Passes when the async iterator or iterable yields its next value within `max`. A value that comes too late is kept
   * for the next assertion.
   *
   * @example
   * await expect(messages).toYieldWithin(500);
   */
  toYieldWithin,
};
