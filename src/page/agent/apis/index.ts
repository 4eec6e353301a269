import { followAnimations } from './animations';
import { countBackgroundMessages } from './background-workers';
import { holdForBlobs } from './blobs';
import { followCookies } from './cookies';
import { holdForCrypto } from './crypto';
import { fakeDateStamps } from './date-stamps';
import { fakeDates } from './dates';
import { holdForDecoding } from './decoding';
import { followEventSource } from './event-source';
import { holdForFetch } from './fetch';
import { fakeFrames } from './frames';
import { holdForIndexedDb } from './indexed-db';
import { dateInput } from './input';
import { followInputTimers } from './input-timers';
import { delayFetch } from './late-fetch';
import { delayWebSocket } from './late-socket';
import { delayXhr } from './late-xhr';
import { handTimersToRealTime } from './leftovers';
import { holdForLoads } from './loads';
import { holdForLocks } from './locks';
import { holdForObservers } from './observers';
import { fakePerformance } from './performance';
import { followPerformanceEntries } from './performance-entries';
import { reportPlayback } from './playback';
import { keepPlaywrightReal } from './playwright-builtins';
import { followPostTask } from './post-task';
import { followRefresh } from './refresh';
import { holdForRendering } from './rendering';
import { holdForScrollEvents } from './scroll-events';
import { holdForServices } from './services';
import { followSpeculationRules } from './speculation-rules';
import { holdForStorage } from './storage';
import { holdForStreams } from './streams';
import { fakeTimeouts } from './timeouts';
import { reportUnknowns } from './unknowns';
import { hideMark } from './user-agent';
import { holdForViewport } from './viewport';
import { holdForWebSocket } from './web-socket';
import { holdForWorkers } from './workers';
import { holdForXhr } from './xhr';

/** The browser APIs that are on the clock or hold it, in the order in which they are patched. */
export const APIS: readonly (() => void)[] = [
  // First, since it saves what the others replace.
  keepPlaywrightReal,
  fakeTimeouts,
  fakeFrames,
  handTimersToRealTime,
  fakeDates,
  fakeDateStamps,
  fakePerformance,
  followPerformanceEntries,
  followAnimations,
  dateInput,
  followInputTimers,
  holdForFetch,
  holdForXhr,
  // After the holds, which are for the browser's own answers.
  delayFetch,
  delayXhr,
  holdForWebSocket,
  delayWebSocket,
  followEventSource,
  holdForLoads,
  holdForCrypto,
  holdForStreams,
  holdForBlobs,
  holdForIndexedDb,
  holdForStorage,
  holdForServices,
  holdForDecoding,
  holdForLocks,
  holdForObservers,
  holdForViewport,
  holdForRendering,
  holdForScrollEvents,
  followPostTask,
  followRefresh,
  followCookies,
  followSpeculationRules,
  reportPlayback,
  reportUnknowns,
  holdForWorkers,
  countBackgroundMessages,
  hideMark,
];
