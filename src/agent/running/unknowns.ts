import { LIMITS } from '../../time/limits';
import { dom } from '../dom';
import { isDocument, real } from '../environment';
import { afterCall, beforeCall, listenForClicks } from '../patches';
import { state } from '../state';
import { work } from '../work';
import { isRunningClock } from './clock';
import { runningInputTimers } from './input-timers';
import { MADE_BY_PAGE } from './performance-entries';

const SMIL = ':is(animate, animateMotion, animateTransform, set):not([repeatCount=indefinite])';
const entryObservers = new Set<object>();

/** Reports what may act in real time. No jump is made while any such thing is active. */
export function reportUnknowns(): void {
  const reportCalls = (owner: object | undefined, keys: string | string[], what: string): void =>
    beforeCall(owner, keys, () => state.unknowns.add(what));
  reportCalls(globalThis, 'RTCPeerConnection', 'a WebRTC connection');
  reportCalls(globalThis, 'WebTransport', 'a WebTransport session');
  reportCalls(globalThis, 'WebSocketStream', 'a WebSocket stream');
  reportCalls(globalThis, 'MediaRecorder', 'a media recorder');
  reportCalls(globalThis.Worklet?.prototype, 'addModule', 'a worklet');
  reportCalls(globalThis.SpeechSynthesis?.prototype, 'speak', 'speech');
  reportCalls(globalThis.Geolocation?.prototype, ['getCurrentPosition', 'watchPosition'], 'geolocation');
  reportCalls(globalThis.MediaDevices?.prototype, 'getUserMedia', 'a camera or microphone');
  // A jump drops frames and shortens the gaps between the performance entries that the browser makes.
  const prototype = globalThis.PerformanceObserver?.prototype;
  afterCall(prototype, 'observe', (_, observer: object, [options]: [PerformanceObserverInit]) => {
    const types = [...(options.entryTypes ?? [options.type!])];
    if (types.some((type) => !MADE_BY_PAGE.includes(type))) entryObservers.add(observer);
  });
  beforeCall(prototype, 'disconnect', (observer: object) => entryObservers.delete(observer));
  // Playwright reports a download a moment after its click.
  const onClick = (link: unknown): void => {
    if (isRunningClock() && link instanceof HTMLAnchorElement && link.hasAttribute('download'))
      real.setTimeout(work.hold({ what: 'the start of a download', url: '' }), LIMITS.uncertainResponseMs);
  };
  if (isDocument) listenForClicks(onClick);
}

export function currentUnknowns(): string[] {
  const found = isDocument ? dom.findAll(`audio, video, marquee, ${SMIL}`) : [];
  return [
    ...state.unknowns,
    ...(entryObservers.size > 0 ? ["an observer of the browser's performance entries"] : []),
    ...runningInputTimers(),
    ...(found.some((each) => each instanceof HTMLMediaElement && !each.paused) ? ['sound or video'] : []),
    ...(found.some((each) => !(each instanceof HTMLMediaElement)) ? ['an animation in markup'] : []),
  ];
}
