import type { ElementHandle, Frame } from '@playwright/test';
import { pageOf } from './calls';
import { type ChannelOwner, isRemote, type Message, quietly, type Send, timeoutOf, withParams } from './channel';
import { isUnknownKey } from './test-errors';

/** Typing with a delay, split into single keys so that the pauses between them can be on the clock. */
export interface Keystrokes {
  /** The original call with no text, which only waits for the element and focuses it. */
  readonly opening: Message;
  type(send: Send, pause: (ms: number) => Promise<unknown>): Promise<void>;
}

/** Splits slow typing in a remote browser, where we cannot detect Playwright's pauses between keys. */
export function keystrokesOf(message: Message): Keystrokes | undefined {
  const { target, method, params } = message;
  const delay = Number(params.delay);
  if (!/^(type|keyboardType)$/.test(method) || !(delay >= 1) || !isRemote(target)) return undefined;
  // Playwright types by code point.
  const characters = Array.from(String(params.text));
  // Typing that would exceed its timeout is not split, so that it fails with Playwright's usual error.
  if (characters.length * delay >= (timeoutOf(message) || Infinity)) return undefined;
  return {
    opening: withParams(message, { text: '', delay: 0 }),
    async type(send, pause) {
      const ownerFrame = (): Promise<Frame | null> => (target as unknown as ElementHandle).ownerFrame();
      const page = (pageOf(target) ?? (await quietly(target, ownerFrame))?.page()) as unknown as ChannelOwner;
      const keyboard = (what: string, details: Message['params']): Promise<unknown> =>
        send({ target: page, method: `keyboard${what}`, params: details, options: { internal: true } });
      for (const key of characters) {
        const isOnKeyboard = await keyboard('Down', { key }).then(
          () => true,
          (error: Error) => (isUnknownKey(error) ? false : Promise.reject(error)),
        );
        await pause(delay);
        await (isOnKeyboard ? keyboard('Up', { key }) : keyboard('InsertText', { text: key }));
      }
    },
  };
}
