// When Chromium fires the timers of a hidden page. The rules are those of "Heavy throttling of chained JS timers
// beginning in Chrome 88" (developer.chrome.com), and of Blink's `dom_timer.cc` and `page_scheduler_impl.cc`.

const WAKE_UP_INTERVAL_MS = 1000;
const INTENSIVE_WAKE_UP_INTERVAL_MS = 60_000;
/** How long a page is hidden before intensive throttling begins. */
const INTENSIVE_GRACE_PERIOD_MS = 5 * 60_000;
/** From this chain count on, a timer is subject to intensive throttling, and a zero delay is throttled too. */
const LONG_CHAIN_COUNT = 5;
/** Keeps the rounding error of a fractional time from moving a timer to the next wake-up. */
const ROUNDING_ERROR_MS = 1e-6;

/** What a hidden page needs to know about a timer. */
export interface Throttleable {
  /**
   * The call that the page made: `delayed` is `setInterval`, or `setTimeout` with a delay, and `immediate` is
   * `setTimeout` with none. It is `undefined` for every other timer, which hiding a page does not affect.
   */
  readonly throttleAs: 'delayed' | 'immediate' | 'animation frame' | undefined;
  /** 1 for a timer that was set outside any timer's task. Each nested timer, and each repetition, adds 1. */
  chainCount: number;
}

const isLongChain = ({ chainCount }: Throttleable): boolean => chainCount >= LONG_CHAIN_COUNT;

/**
 * The wake-ups of one hidden document. They fall on whole seconds from the time at which the page was hidden. Chromium
 * counts from an arbitrary origin instead, which a test could not predict.
 */
export class Throttling {
  /** The latest wake-up at which a timer of a long chain fired. */
  private lastLongChainWakeUp = -Infinity;

  constructor(readonly hiddenAt: number) {}

  /** Whether the timer has to wait for a wake-up, or for the page to be shown. */
  appliesTo(timer: Throttleable): boolean {
    return timer.throttleAs === 'immediate' ? isLongChain(timer) : timer.throttleAs !== undefined;
  }

  /** The wake-up at which a throttled timer fires, given the time at which it would fire in a visible page. */
  wakeUpFor(timer: Throttleable, requestedDue: number): number {
    // A zero delay must not join the wake-up in which it was set, or an endless chain would never be slowed.
    const earliest = timer.throttleAs === 'immediate' ? requestedDue + 1 : requestedDue;
    const wakeUp = this.align(earliest - ROUNDING_ERROR_MS, Math.ceil);
    const isIntensive = isLongChain(timer) && wakeUp > this.hiddenAt + INTENSIVE_GRACE_PERIOD_MS;
    if (!isIntensive || wakeUp <= this.lastLongChainWakeUp) return wakeUp;
    return Math.max(wakeUp, this.lastLongChainWakeUp + INTENSIVE_WAKE_UP_INTERVAL_MS);
  }

  /** Records that a timer fires now. Returns whether other timers may now have to wait for a later wake-up. */
  noteFiring(timer: Throttleable, now: number): boolean {
    const wakeUp = this.align(now + ROUNDING_ERROR_MS, Math.floor);
    if (!this.appliesTo(timer) || !isLongChain(timer) || wakeUp <= this.lastLongChainWakeUp) return false;
    this.lastLongChainWakeUp = wakeUp;
    return wakeUp + INTENSIVE_WAKE_UP_INTERVAL_MS > this.hiddenAt + INTENSIVE_GRACE_PERIOD_MS;
  }

  private align(time: number, round: (wakeUps: number) => number): number {
    return this.hiddenAt + WAKE_UP_INTERVAL_MS * round((time - this.hiddenAt) / WAKE_UP_INTERVAL_MS);
  }
}
