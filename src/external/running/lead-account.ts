import type { Lead } from '../../driver/running/lead';
import type { Real } from '../../driver/units';
import type { TimeoutSlot, TimeoutSlots } from '../../playwright/timeout-slots';
import { LIMITS } from '../../time/limits';
import { native, setInternalTimeout } from '../../time/natives';

/** A part of the lead, and the timeout (of the test, a hook or a fixture) that was running when that part was skipped. */
export interface Share {
  readonly slot: TimeoutSlot | undefined;
  ms: number;
}

const sumOf = (shares: readonly Share[]): number => shares.reduce((sum, { ms }) => sum + ms, 0);

/**
 * Charges the time of catching up to the timeouts under which that time was skipped, as the real clock would have.
 * If a share's own timeout has too little left, the running timeout pays for the share, so that no wait is endless.
 */
export class LeadAccount {
  private shares: Share[] = [];
  private knownLead = 0;
  /** While real time catches up: the real time up to which timeouts have been charged. */
  private chargedUntil: Real | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly lead: Pick<Lead, 'ms' | 'isCatchingUp'>,
    private readonly slots: TimeoutSlots,
  ) {}

  /** How much of the time of catching up would be charged to timeouts other than the running timeout. */
  get paidByOthersMs(): number {
    return sumOf(this.shares.filter((share) => share.slot !== this.slots.running() && this.fits(share)));
  }

  /** Returns all shares if each fits in what is left of its timeout, and otherwise none. */
  payableShares(): Share[] {
    const isPayable = !this.lead.isCatchingUp && this.shares.every((share) => this.fits(share));
    return isPayable ? this.shares.map((share) => ({ ...share })) : [];
  }

  /** Takes over the shares of an earlier test, and returns their sum. Call this before adding that sum to the lead. */
  inherit(shares: readonly Share[]): number {
    this.shares.push(...shares);
    const ms = Math.round(sumOf(shares));
    this.knownLead += ms;
    return ms;
  }

  /** Call this after each change of the lead. */
  update(): void {
    const change = this.lead.ms - this.knownLead;
    this.knownLead = this.lead.ms;
    if (change < 0 && this.lead.isCatchingUp) {
      this.chargedUntil ??= native.now();
      return this.charge();
    }
    if (!this.lead.isCatchingUp) this.charge();
    if (change > 0) this.add(change);
    // A wait that is out of budget lets real time catch up with its own jumps, which are the latest shares.
    else this.take(-change, this.shares.toReversed());
  }

  /** Charges the real time that has passed since the last call. */
  charge(): void {
    native.clearTimeout(this.timer);
    if (this.chargedUntil === undefined) return;
    const realNow = native.now();
    const payable = this.shares.filter((share) => this.fits(share));
    // The shares of other timeouts come first, since the running timeout may end before real time has caught up.
    const others = payable.filter(({ slot }) => slot !== this.slots.running());
    this.take(realNow - this.chargedUntil, [...new Set([...others, ...this.shares])], (share, ms) => {
      if (others.includes(share)) this.slots.transfer(ms, share.slot!);
    });
    if (this.lead.isCatchingUp) {
      this.chargedUntil = realNow;
      this.timer = setInternalTimeout(() => this.charge(), LIMITS.recheckMs).unref();
    } else [this.chargedUntil, this.shares] = [undefined, []];
  }

  private fits({ slot, ms }: Share): boolean {
    return !!slot && slot.elapsed + ms < (slot.timeout || Infinity);
  }

  private add(ms: number): void {
    const slot = this.slots.running();
    const share = this.shares.find((each) => each.slot === slot);
    if (share) share.ms += ms;
    else this.shares.push({ slot, ms });
  }

  private take(total: number, order: readonly Share[], onTaken?: (share: Share, ms: number) => void): void {
    let left = total;
    for (const share of order) {
      const ms = Math.min(left, share.ms);
      share.ms -= ms;
      left -= ms;
      onTaken?.(share, ms);
    }
    this.shares = this.shares.filter(({ ms }) => ms > 0);
  }
}
