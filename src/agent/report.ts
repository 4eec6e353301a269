import { clock, engine } from './clock';
import { documentId, isDocument, real, setup } from './environment';
import { emit } from './events';
import { latency } from './latency';
import { listen } from './patches';
import type { RunReport } from './protocol';
import { state } from './state';
import { timers } from './timers';
import { work } from './work';

const { arrival } = setup;
// In an out-of-process frame, even an init script may run after the page's first scripts. Timer ids count from 1.
const hadScripts = isDocument
  ? document.scripts.length > 0 || (arrival === 'attached' && real.setTimeout(() => {}) > 1)
  : arrival !== 'first';
let getsMessages = false;
if (isDocument) listen('message', ({ source }: MessageEvent) => (getsMessages ||= source !== window));

export function report(): RunReport {
  emit('report');
  const nextTimer = timers.nextDelay();
  const result: RunReport = {
    ...timers.report(),
    requests: latency.report(),
    documentId,
    now: clock.now,
    advancedAloneTo: state.advancedAloneTo,
    firings: timers.firings,
    errors: state.errors.splice(0),
    nextDue: timers.next()?.due ?? Infinity,
    nextTimerDue: nextTimer?.due ?? Infinity,
    nextIsFresh: !!nextTimer && timers.isFresh(nextTimer),
    nextCallbackDue: timers.nextCallback()?.due ?? Infinity,
    hasMotion: state.isAnimating || timers.hasFrames(),
    lastDue: timers.all().reduce((last, { kind, due }) => (kind === 'animation' ? last : Math.max(last, due)), 0),
    hasTimeouts: timers.hasTimeouts(),
    holds: work.holds(),
    cookies: state.cookies.splice(0),
    resumingStreams: state.resumingStreams.splice(0),
    sockets: [...state.sockets].map(({ url }) => url),
    reloadSockets: [...state.reloadSockets],
    playing: state.playing,
    unknowns: engine.unknowns(),
    messagesOwed: state.messagesOwed,
    answering: [...state.answering].map(({ url }) => url),
    activity: work.activity(),
    isLoading: isDocument && document.readyState !== 'complete',
    keepsNavigation: state.keepsNavigation,
    begun: work.begun,
    getsMessages,
    lateArrival: hadScripts ? (arrival === 'attached' ? arrival : 'missed') : undefined,
  };
  timers.firings = state.messagesOwed = 0;
  work.begun = undefined;
  return result;
}
