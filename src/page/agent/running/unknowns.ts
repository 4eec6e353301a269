import { LIMITS } from '../../../time/limits';
import { clock } from '../clock';
import { dom } from '../dom';
import { isDocument, real, setup } from '../environment';
import { listen, wrap } from '../patches';
import { state } from '../state';
import { work } from '../work';
import { runningInputTimers } from './input-timers';
import { entryObservers } from './performance-entries';

const SMIL = ':is(animate, animateMotion, animateTransform, set):not([repeatCount=indefinite])';

/** Tells of what may act in real time, so that a clock that runs by itself skips nothing beside it. */
export function reportUnknowns(): void {
  const noting = (what: string) => (call: () => unknown) => (state.unknowns.add(what), call());
  if (setup.workers !== 'first') {
    wrap(globalThis.ServiceWorkerContainer?.prototype, 'register', noting('a service worker'));
    wrap(globalThis, 'SharedWorker', noting('a shared worker'));
  }
  wrap(globalThis, 'RTCPeerConnection', noting('a WebRTC connection'));
  wrap(globalThis, 'WebTransport', noting('a WebTransport session'));
  wrap(globalThis, 'WebSocketStream', noting('a WebSocket stream'));
  wrap(globalThis, 'MediaRecorder', noting('a media recorder'));
  wrap(globalThis.Worklet?.prototype, 'addModule', noting('a worklet'));
  wrap(globalThis.SpeechSynthesis?.prototype, 'speak', noting('speech'));
  for (const method of ['getCurrentPosition', 'watchPosition'])
    wrap(globalThis.Geolocation?.prototype, method, noting('geolocation'));
  wrap(globalThis.MediaDevices?.prototype, 'getUserMedia', noting('a camera or microphone'));
  // Playwright reports a download a moment after its click.
  const onClick = (link: unknown): void => {
    if (clock.running && link instanceof HTMLAnchorElement && link.hasAttribute('download'))
      real.setTimeout(work.hold({ what: 'the start of a download', url: '' }), LIMITS.noticeMs);
  };
  if (!isDocument) return;
  listen('click', (event: Event) => event.composedPath().forEach(onClick));
  wrap(HTMLElement.prototype, 'click', (click, element: unknown) => (onClick(element), click()));
}

export function currentUnknowns(): string[] {
  if (!isDocument) return [...state.unknowns, ...entryObservers()];
  const found = dom.roots().flatMap((root) => [...root.querySelectorAll(`audio, video, marquee, ${SMIL}`)]);
  return [
    ...state.unknowns,
    ...entryObservers(),
    ...runningInputTimers(),
    ...(found.some((each) => each instanceof HTMLMediaElement && !each.paused) ? ['sound or video'] : []),
    ...(found.some((each) => !(each instanceof HTMLMediaElement)) ? ['an animation in markup'] : []),
  ];
}
