import { wrap } from '../patches';
import { holdForMethods, work } from '../work';

/** The decoding and encoding of images, fonts and sound, and the compiling of WebAssembly, hold time. */
export function holdForDecoding(): void {
  const holding =
    (what: string) =>
    (real: () => unknown): unknown =>
      work.holdFor({ what }, real() as Promise<unknown>);

  wrap(globalThis, 'createImageBitmap', holding('the decoding of an image'));
  wrap(globalThis.HTMLImageElement?.prototype, 'decode', (real, image: HTMLImageElement) => {
    const hold = { what: 'the decoding of an image', ...(!image.complete && { url: work.absolute(image.src) }) };
    return work.holdFor(hold, real() as Promise<void>);
  });
  wrap(globalThis.HTMLCanvasElement?.prototype, 'toBlob', (real, _canvas, [callback, ...rest]: unknown[]) => {
    if (typeof callback !== 'function') return real();
    const onBlob = (blob: Blob | null): void => {
      end();
      callback(blob);
    };
    real([onBlob, ...rest]);
    const end = work.hold({ what: 'the encoding of an image' });
    return undefined;
  });
  holdForMethods('OffscreenCanvas', 'the encoding of an image', ['convertToBlob']);
  holdForMethods('BaseAudioContext', 'the decoding of sound', ['decodeAudioData']);
  holdForMethods('OfflineAudioContext', 'the rendering of sound', ['startRendering']);
  holdForMethods('ImageDecoder', 'the decoding of an image', ['decode']);
  holdForMethods('FontFace', 'the loading of a font', ['load']);
  wrap(globalThis.document?.fonts, 'load', holding('the loading of a font'));
  for (const method of ['compile', 'instantiate', 'compileStreaming', 'instantiateStreaming']) {
    wrap(globalThis.WebAssembly, method, holding('the compiling of WebAssembly'));
  }
}
