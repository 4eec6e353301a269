import { engine } from '../clock';
import { isDocument } from '../environment';
import { logOffsets } from '../running/clock';
import { delayWebSocket } from '../running/delayed-sockets';
import { followInputTimers } from '../running/input-timers';
import { holdForLayoutEvents } from '../running/layout-events';
import { translateEntryTimes } from '../running/performance-entries';
import { followSpeculationRules } from '../running/speculation-rules';
import { reportUnknowns } from '../running/unknowns';
import { advanceOnInput, logMoves } from '../stopped/clock';
import { followDocument } from '../stopped/documents';
import { followAnimations } from './animations';
import { countBackgroundMessages } from './background-workers';
import { followCookies } from './cookies';
import { delayFetch, holdForFetch } from './fetch';
import { fakeFrames } from './frames';
import { holdForLoads } from './loads';
import { reportPlayback } from './playback';
import { keepPlaywrightReal } from './playwright-builtins';
import { followRefresh } from './refresh';
import { holdForObservers, holdForRendering, holdForViewport } from './rendering';
import { hideMark, holdForComputation, holdForLocks, holdForServices, holdForStorage } from './services';
import { holdForStreams } from './streams';
import { fakeDates, fakePerformance } from './time-readers';
import { fakeTimeouts, followPostTask, handTimersToRealTime } from './timeouts';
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
  fakePerformance,
  logMoves,
  logOffsets,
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
