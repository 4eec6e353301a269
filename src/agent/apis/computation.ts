import { wrap } from '../patches';
import { holdForMethods, holdForPromises, work } from '../work';

/** Cryptography, the decoding and encoding of images, fonts and sound, and the compiling of WebAssembly hold time. */
export function holdForComputation(): void {
  holdForMethods('SubtleCrypto', 'a crypto operation');
  holdForPromises(globalThis, { what: 'the decoding of an image' }, ['createImageBitmap']);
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
  holdForPromises(globalThis.document?.fonts, { what: 'the loading of a font' }, ['load']);
  const compilers = ['compile', 'instantiate', 'compileStreaming', 'instantiateStreaming'];
  holdForPromises(globalThis.WebAssembly, { what: 'the compiling of WebAssembly' }, compilers);
}
