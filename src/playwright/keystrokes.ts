import type { ElementHandle } from '@playwright/test';
import { pageOf } from './calls';
import { type ChannelOwner, isRemote, type Message, type Send, quietly, timeoutOf } from './channel';
import { isUnknownKey } from './test-errors';

/** Slow typing, taken apart so that its pauses can be ours. */
export interface Keystrokes {
  /** The call without its text. It waits for the element and gives it the focus. */
  readonly opening: Message;
  type(send: Send, pause: (ms: number) => Promise<unknown>): Promise<void>;
}

async function pageOfElement(handle: ChannelOwner): Promise<unknown> {
  return (await quietly(handle, () => (handle as unknown as ElementHandle).ownerFrame()))?.page();
}

/** For a remote browser, whose own pauses between keys cannot be heard. */
export function keystrokesOf(message: Message): Keystrokes | undefined {
  const { target, method, params } = message;
  const delay = Number(params.delay);
  if (!/^(type|keyboardType)$/.test(method) || !(delay >= 1) || !isRemote(target)) return undefined;
  // Playwright types by code point.
  const characters = Array.from(String(params.text));
  // Typing that outlasts its timeout is left whole, to fail in Playwright's own words.
  if (characters.length * delay >= (timeoutOf(message) || Infinity)) return undefined;
  return {
    opening: { ...message, params: { ...params, text: '', delay: 0 } },
    async type(send, pause) {
      const page = (pageOf(target) ?? (await pageOfElement(target))) as ChannelOwner;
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
