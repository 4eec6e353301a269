import { toAppearWithin } from './to-appear-within';
import { toBlockAtMost } from './to-block-at-most';
import { toDisappearWithin } from './to-disappear-within';
import { toKeepPassingFor } from './to-keep-passing-for';
import { toPassWithin } from './to-pass-within';
import { toRejectWithin } from './to-reject-within';
import { toResolveInTimeRange } from './to-resolve-in-time-range';
import { toResolveWith } from './to-resolve-with';
import { toResolveWithin } from './to-resolve-within';
import { toRunBefore } from './to-run-before';
import { toRunInOrder } from './to-run-in-order';
import { toStayPendingFor } from './to-stay-pending-for';
import { toTakeAtLeast } from './to-take-at-least';
import { toYield } from './to-yield';
import { toYieldEvery } from './to-yield-every';
import { toYieldWithin } from './to-yield-within';

/** The matchers, for `expect.extend()`. */
export const timingMatchers = {
  toAppearWithin,
  toBlockAtMost,
  toDisappearWithin,
  toKeepPassingFor,
  toPassWithin,
  toRejectWithin,
  toResolveInTimeRange,
  toResolveWith,
  toResolveWithin,
  toRunBefore,
  toRunInOrder,
  toStayPendingFor,
  toTakeAtLeast,
  toYield,
  toYieldEvery,
  toYieldWithin,
};
