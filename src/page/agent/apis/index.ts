import { engine } from '../engine';
import { isDocument } from '../environment';
import { logOffsets } from '../running/clock';
import { delayWebSocket } from '../running/delayed-sockets';
import { followInputTimers } from '../running/input-timers';
import { holdForLayoutEvents } from '../running/layout-events';
import { followPerformanceEntries } from '../running/performance-entries';
import { followSpeculationRules } from '../running/speculation-rules';
import { reportUnknowns } from '../running/unknowns';
import { logMoves } from '../stopped/clock';
import { followDocument } from '../stopped/documents';
import { advanceOnInput } from '../stopped/input-delays';
import { followAnimations } from './animations';
import { countBackgroundMessages } from './background-workers';
import { holdForBlobs } from './blobs';
import { followCookies } from './cookies';
import { holdForCrypto } from './crypto';
import { fakeDateStamps } from './date-stamps';
import { fakeDates } from './dates';
import { holdForDecoding } from './decoding';
import { holdForFetch } from './fetch';
import { delayFetch } from './fetch-latency';
import { fakeFrames } from './frames';
import { holdForIndexedDb } from './indexed-db';
import { holdForLoads } from './loads';
import { holdForLocks } from './locks';
import { holdForObservers } from './observers';
import { fakePerformance } from './performance';
import { reportPlayback } from './playback';
import { keepPlaywrightReal } from './playwright-builtins';
import { followPostTask } from './post-task';
import { followRefresh } from './refresh';
import { handTimersToRealTime } from './remaining-timers';
import { holdForRendering } from './rendering';
import { holdForServices } from './services';
import { holdForStorage } from './storage';
import { holdForStreams } from './streams';
import { fakeTimeouts } from './timeouts';
import { hideMark } from './user-agent';
import { holdForViewport } from './viewport';
import { holdForWebSocket } from './web-socket';
import { holdForWorkers } from './workers';
import { holdForXhr } from './xhr';
import { delayXhr } from './xhr-latency';

const inDocuments = (...apis: (() => void)[]): (() => void)[] => (isDocument ? apis : []);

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
  logMoves,
  logOffsets,
  followPerformanceEntries,
  followAnimations,
  advanceOnInput,
  followInputTimers,
  holdForFetch,
  holdForXhr,
  // After the holds, which are for the browser's own answers.
  delayFetch,
  delayXhr,
  holdForWebSocket,
  delayWebSocket,
  () => engine.patchEventSource(),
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
  ...inDocuments(holdForLayoutEvents),
  followPostTask,
  followRefresh,
  followCookies,
  followSpeculationRules,
  reportPlayback,
  reportUnknowns,
  holdForWorkers,
  countBackgroundMessages,
  hideMark,
  ...inDocuments(followDocument),
];
