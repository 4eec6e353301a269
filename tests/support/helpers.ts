import { stripVTControlCharacters } from 'node:util';
import { expect } from 'playwright-timers';

/** Stands for code under test, which knows nothing of the fixtures. */
export const sleep = (ms, value?) => new Promise<any>((resolve) => setTimeout(resolve, ms, value));

export const rejectAfter = (ms) => sleep(ms).then(() => Promise.reject(new Error('gave up')));

export const never = () => new Promise<never>(() => {});

/** Blocks the thread for real time, whatever the clock. */
export const block = (ms) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

const realSetTimeout = setTimeout;

/** Waits for real time that the fake clock cannot see. */
export const realSleep = (ms) => new Promise((resolve) => realSetTimeout(resolve, ms));

/** Real monotonic milliseconds. */
export const realNow = performance.now.bind(performance);

/** Returns the error of an action that must fail. */
export async function failure(action: () => unknown): Promise<any> {
  try {
    await action();
  } catch (error) {
    error.message = stripVTControlCharacters(error.message);
    return error;
  }
  throw new Error('It passed, and should have failed.');
}

export const messageOf = async (action: () => unknown): Promise<string> => (await failure(action)).message;

/** Returns `'work'` or `'timeout'`, whichever comes first. */
export async function winner(work: PromiseLike<unknown>, ms = 60_000) {
  let timer;
  const timeout = new Promise((resolve) => (timer = setTimeout(resolve, ms, 'timeout')));
  return await Promise.race([work.then(() => 'work'), timeout]).finally(() => clearTimeout(timer));
}

/** A page that runs `code` after `ms`. */
export const after = (ms, code, html = '') =>
  `<body>${html}<script>setTimeout(async () => { ${code} }, ${ms})</script>`;

/** A page that runs `code` every 10 ms, with the count in `n`. From the ninth time on, the page runs ahead of Node. */
export const ticking = (code, html = '') =>
  `<body>${html}<script>let n = 0; setInterval(() => { n++; ${code} }, 10)</script>`;

/** Runs `code` in the page, from a timer, while a matcher moves time. Returns the result, and the time that it took in the page. */
export async function runInPage(page, code: string, max = '30s') {
  await page.evaluate(`
    wait = (ms, value) => new Promise((resolve) => setTimeout(resolve, ms, value));
    next = (target, type) => new Promise((resolve) => target.addEventListener(type, resolve, { once: true }));
    setTimeout(async () => {
      const start = performance.now();
      const value = await (async () => { ${code} })().catch(String);
      document.body.appendChild(document.createElement('output')).append(JSON.stringify({ value, took: performance.now() - start }));
    }, 10)`);
  await expect(page.locator('output')).toAppearWithin(max);
  return JSON.parse(await page.locator('output').textContent());
}

export const script = (source) => (_, response) => response.setHeader('content-type', 'text/javascript').end(source);
