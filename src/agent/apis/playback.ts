import { dom } from '../dom';
import { prototypeOf } from '../environment';
import { on } from '../events';
import { afterCall } from '../patches';
import { state } from '../state';
import { work } from '../work';

/**
 * Sound and video play in real time, since the page would notice a seek. Node is notified of media that will end. A
 * loop or a live stream has no end to wait for.
 */
export function reportPlayback(): void {
  /** The elements on which `play()` was called, which need not be in a document. */
  const played = new Set<HTMLMediaElement>();
  const sounds = new Set<AudioScheduledSourceNode>();

  function isPlaying(media: HTMLMediaElement): boolean {
    // With no sound device, Firefox reports an error and plays on.
    const hasFailed = media.error && media.readyState < media.HAVE_FUTURE_DATA;
    if (media.ended || hasFailed || media.loop || media.srcObject || media.duration === Infinity) return false;
    const { networkState } = media;
    // A `src` that fails sets `error`. A list of `<source>` elements that all fail does not.
    const isTryingSources = networkState === media.NETWORK_LOADING || networkState === media.NETWORK_IDLE;
    if (!media.hasAttribute('src') && !isTryingSources) return false;
    if (!media.paused) return true;
    const isPutOff = media.preload === 'none' && networkState === media.NETWORK_IDLE;
    return media.autoplay && media.played.length === 0 && media.readyState < media.HAVE_ENOUGH_DATA && !isPutOff;
  }

  function addSound(source: AudioScheduledSourceNode): void {
    if (!(source.context instanceof AudioContext)) return;
    sounds.add(source);
    source.addEventListener('ended', () => sounds.delete(source));
    work.note('a call');
  }

  afterCall(HTMLMediaElement.prototype, 'play', (_, media: HTMLMediaElement) => {
    if (media instanceof HTMLMediaElement) played.add(media);
    // The browser chooses among the element's sources in a later task.
    work.holdForFrame();
  });
  afterCall(prototypeOf('AudioBufferSourceNode'), 'start', (_, source: AudioBufferSourceNode) => {
    if (source.buffer && !source.loop) addSound(source);
  });
  afterCall(prototypeOf('AudioScheduledSourceNode'), 'stop', (_, source: AudioScheduledSourceNode) => addSound(source));

  on('report', () => {
    for (const media of played) if (media.paused) played.delete(media);
    for (const source of sounds) if (source.context.state === 'closed') sounds.delete(source);
    const shown = dom.findAll('audio, video');
    const playedBefore = state.playing.length;
    state.playing = [...new Set([...played, ...shown])]
      .filter((media): media is HTMLMediaElement => media instanceof HTMLMediaElement && isPlaying(media))
      .map(({ localName, currentSrc }) => `the ${localName} ${currentSrc.slice(0, 200)}`);
    if ([...sounds].some(({ context }) => context.state === 'running')) state.playing.push('a Web Audio source');
    // The `ended` event comes a little after playback has ended.
    if (state.playing.length < playedBefore) work.holdForFrame();
  });
}
