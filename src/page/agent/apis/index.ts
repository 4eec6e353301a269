import type { Api } from '../types';
import { followAnimations } from './animations';
import { holdForCrypto } from './crypto';
import { fakeDates } from './dates';
import { followEventSource } from './event-source';
import { holdForFetch } from './fetch';
import { fakeFrames } from './frames';
import { dateInput } from './input';
import { handTimersToRealTime } from './leftovers';
import { holdForLoads } from './loads';
import { fakePerformance } from './performance';
import { keepPlaywrightReal } from './playwright-builtins';
import { fakeTimeouts } from './timeouts';
import { holdForWebSocket } from './web-socket';
import { holdForXhr } from './xhr';

/** The browser APIs that are on the clock or hold it, in the order in which they are patched. */
export const APIS: readonly Api[] = [
  // First, since it saves what the others replace.
  keepPlaywrightReal,
  fakeTimeouts,
  fakeFrames,
  handTimersToRealTime,
  fakeDates,
  fakePerformance,
  followAnimations,
  dateInput,
  holdForFetch,
  holdForXhr,
  holdForWebSocket,
  followEventSource,
  holdForLoads,
  holdForCrypto,
];
