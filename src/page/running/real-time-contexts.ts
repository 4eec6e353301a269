import type { BrowserContext } from '@playwright/test';
import { isLocalChromium } from '../../playwright/chromium-session';
import type { ClockSettings } from '../../time/options';
import { isOnStandby } from './standby';

/**
 * Whether a context's pages would show real time even with agents, as long as no clock method is called. Skip mode
 * cannot jump beside a page that has no network gate, and real time catches up before such a page opens.
 */
export function keepsRealTime(context: BrowserContext, settings: ClockSettings): boolean {
  const { mode, now, realStart, latency, server, stack, followers } = settings;
  const hasOptionForPages = now !== realStart || !!latency || !!server || !!stack || followers.length > 0;
  return mode === 'skip' && !hasOptionForPages && !isLocalChromium(context) && !isOnStandby(context);
}
