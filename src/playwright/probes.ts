import { type ElementHandle, errors, type Frame, type Locator } from '@playwright/test';
import { isRemote, type Message, type Send, quietly, withTimeout } from './channel';

/** Checks once whether a call would go ahead without waiting. */
export type Probe = () => Promise<boolean>;

const NEEDS_VISIBLE = /^(click|dblclick|tap|hover|check|uncheck|dragAndDrop|fill|selectOption)$/;
const NEEDS_ATTACHED =
  /^(textContent|inner(Text|HTML)|getAttribute|inputValue|is(Checked|Disabled|Enabled|Editable)|focus|blur|type|press|dispatchEvent|setInputFiles)$/;

const [major, minor] = (require('@playwright/test/package.json') as { version: string }).version.split('.').map(Number);
/** Before 1.66, an action may pause inside the page between its attempts, where we cannot detect the timer. */
const areActionRetriesDetected = major! > 1 || minor! >= 66;

function elementOf({ target, params }: Message): Locator | ElementHandle | undefined {
  if (target._type === 'ElementHandle') return target as unknown as ElementHandle;
  const selector = params.selector ?? params.source;
  if (target._type !== 'Frame' || typeof selector !== 'string') return undefined;
  return (target as unknown as Frame).locator(selector).first();
}

/** The bounding box of an action's element, as text that can be compared. Returns `undefined` if there is no element. */
export async function boxOf(message: Message): Promise<string | undefined> {
  const element = elementOf(message);
  const read = (elements: Element | Element[]): string | undefined => {
    const box = [elements].flat()[0]?.getBoundingClientRect();
    return box && [box.x, box.y, box.width, box.height].map((length) => length.toFixed(2)).join();
  };
  const readInPage = async (): Promise<string | undefined> =>
    element && 'evaluateAll' in element
      ? await element.evaluateAll(read)
      : await element?.evaluate(read as (node: Node) => string | undefined);
  return await quietly(message.target, readInPage).catch(() => undefined);
}

function probeElement(message: Message): Probe | undefined {
  const { target, method, params } = message;
  const element = elementOf(message);
  if (!element || params.force) return undefined;
  const isAttached = async (): Promise<boolean> => !('count' in element) || (await element.count()) > 0;
  const isReady = async (): Promise<boolean> =>
    (await element.isVisible()) && (/^(hover|dragAndDrop)$/.test(method) || (await element.isEnabled()));
  const states: Record<string, Probe> = {
    attached: isAttached,
    detached: async () => !(await isAttached()),
    visible: () => element.isVisible(),
    hidden: () => element.isHidden(),
  };
  const asked = method === 'waitForSelector' && ((params.state as string | undefined) ?? 'visible');
  const state = NEEDS_ATTACHED.test(method) ? 'attached' : asked;
  const waitsForState = state && target._type === 'Frame' && isRemote(target);
  const check = NEEDS_VISIBLE.test(method) ? isReady : waitsForState && states[state];
  // After an error the call goes ahead, and reports the error itself.
  return check ? () => quietly(target, check).catch(() => true) : undefined;
}

/** Returns a probe for a call whose retries we cannot detect, and `undefined` for any other call. */
export function probeFor(message: Message, send: Send): Probe | undefined {
  const { target, method, params } = message;
  if (!isRemote(target)) return areActionRetriesDetected ? undefined : probeElement(message);
  if (method !== 'expect') return probeElement(message);
  const once = withTimeout({ ...message, options: { internal: true } }, 1);
  // An assertion that is not met throws in some versions, and returns `matches` in others. Only a timeout is retried.
  return () =>
    send(once).then(
      (result) => (result as { matches?: boolean } | undefined)?.matches !== params.isNot,
      (error: { details?: { timedOut?: boolean } }) =>
        !error.details?.timedOut && !(error instanceof errors.TimeoutError),
    );
}

/** Makes a round trip to the frame or worker of a call. If the call's script has finished, its result is then on its way. */
export async function ping(target: object): Promise<void> {
  const place = target as Partial<Pick<Frame, 'evaluate'>>;
  await quietly(target, async () => await place.evaluate?.('0')).catch(() => {});
}
