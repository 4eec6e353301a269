import { LIMITS } from '../../time/limits';
import { dom } from '../dom';
import { isDocument, real } from '../environment';
import { listenForClicks, wrap } from '../patches';
import { notingUnknown, state } from '../state';
import { work } from '../work';
import { isRunningClock } from './clock';
import { runningInputTimers } from './input-timers';
import { entryObservers } from './performance-entries';

const SMIL = ':is(animate, animateMotion, animateTransform, set):not([repeatCount=indefinite])';

/** Reports what may act in real time. No jump is made while any such thing is active. */
export function reportUnknowns(): void {
  wrap(globalThis, 'RTCPeerConnection', notingUnknown('a WebRTC connection'));
  wrap(globalThis, 'WebTransport', notingUnknown('a WebTransport session'));
  wrap(globalThis, 'WebSocketStream', notingUnknown('a WebSocket stream'));
  wrap(globalThis, 'MediaRecorder', notingUnknown('a media recorder'));
  wrap(globalThis.Worklet?.prototype, 'addModule', notingUnknown('a worklet'));
  wrap(globalThis.SpeechSynthesis?.prototype, 'speak', notingUnknown('speech'));
  wrap(globalThis.Geolocation?.prototype, ['getCurrentPosition', 'watchPosition'], notingUnknown('geolocation'));
  wrap(globalThis.MediaDevices?.prototype, 'getUserMedia', notingUnknown('a camera or microphone'));
  // Playwright reports a download a moment after its click.
  const onClick = (link: unknown): void => {
    if (isRunningClock() && link instanceof HTMLAnchorElement && link.hasAttribute('download'))
      real.setTimeout(work.hold({ what: 'the start of a download', url: '' }), LIMITS.uncertainResponseMs);
  };
  if (isDocument) listenForClicks(onClick);
}

export function currentUnknowns(): string[] {
  if (!isDocument) return [...state.unknowns.keys(), ...entryObservers()];
  const found = dom.findAll(`audio, video, marquee, ${SMIL}`);
  return [
    ...state.unknowns.keys(),
    ...entryObservers(),
    ...runningInputTimers(),
    ...(found.some((each) => each instanceof HTMLMediaElement && !each.paused) ? ['sound or video'] : []),
    ...(found.some((each) => !(each instanceof HTMLMediaElement)) ? ['an animation in markup'] : []),
  ];
}
