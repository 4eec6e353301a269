import { engine } from '../engine';
import { isDocument } from '../environment';
import { logOffsets } from '../running/clock';
import { delayWebSocket } from '../running/delayed-sockets';
import { followInputTimers } from '../running/input-timers';
import { holdForLayoutEvents } from '../running/layout-events';
import { reportEntryObservers, translateEntryTimes } from '../running/performance-entries';
import { followSpeculationRules } from '../running/speculation-rules';
import { reportUnknowns } from '../running/unknowns';
import { logMoves } from '../stopped/clock';
import { followDocument } from '../stopped/documents';
import { advanceOnInput } from '../stopped/input-delays';
import { followAnimations } from './animations';
import { countBackgroundMessages } from './background-workers';
import { holdForComputation } from './computation';
import { followCookies } from './cookies';
import { fakeDateStamps } from './date-stamps';
import { fakeDates } from './dates';
import { holdForFetch } from './fetch';
import { delayFetch } from './fetch-latency';
import { fakeFrames } from './frames';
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

/** The browser APIs that follow the clock or hold it, in the order in which they are patched. */
export const APIS: readonly (() => void)[] = [
  // First, since it saves the built-ins that the others replace.
  keepPlaywrightReal,
  fakeTimeouts,
  fakeFrames,
  handTimersToRealTime,
  fakeDates,
  fakeDateStamps,
  fakePerformance,
  logMoves,
  logOffsets,
  reportEntryObservers,
  translateEntryTimes,
  ...inDocuments(followAnimations, advanceOnInput, followInputTimers),
  holdForFetch,
  holdForXhr,
  // Latency wraps the holds, so that a hold ends with the browser's own response.
  delayFetch,
  delayXhr,
  holdForWebSocket,
  delayWebSocket,
  () => engine.patchEventSource(),
  holdForStreams,
  holdForStorage,
  holdForServices,
  holdForComputation,
  holdForLocks,
  ...inDocuments(holdForLoads, holdForObservers, holdForViewport, holdForRendering, holdForLayoutEvents),
  ...inDocuments(followRefresh, followSpeculationRules, reportPlayback, followDocument),
  followPostTask,
  followCookies,
  reportUnknowns,
  holdForWorkers,
  countBackgroundMessages,
  hideMark,
];
