// Checks, once in each worker, the private API that would otherwise go missing without an error.
import { readFileSync } from 'node:fs';
import { chromium } from '@playwright/test';
import { MAX_DELAY_MS, native } from '../time/natives';
import { implOf, unsupported } from './channel';
import { PLAYWRIGHT_GLOBALS } from './in-page';
import { coreExport, loadedPlaywrightFiles } from './loaded-files';
import { listenToPlaywrightTimers, type PlaywrightTimer, type Purpose, wrapTimerMethods } from './timers';
import { createServerObjects } from './server-objects';

/** These act only in an open page, which a test may never need, so Playwright's source is searched for them instead. */
const NEEDS_A_PAGE: (readonly [name: string, inSource: RegExp])[] = [
  ['function rejectOnTimeout', /\srejectOnTimeout\(.*\) \{$/m],
  ...Object.values(PLAYWRIGHT_GLOBALS).map((name) => [`global ${name}`, new RegExp(`${name}\\b`)] as const),
  ['message that reports the start of waitForEvent', /__waitInfo__|waitForEventInfo/],
];
const WITHOUT_TO_IMPL =
  'has no Connection.toImpl, so skip mode cannot skip time while a page is open, web workers start on the real clock, ' +
  'and the cookies of the `request` fixture expire in real time';

let missingNames: string[] | undefined;
let timersCheck: Promise<void> | undefined;

function findMissingNames(): string[] {
  let wanted = NEEDS_A_PAGE;
  for (const { file } of loadedPlaywrightFiles()) {
    if (wanted.length === 0) break;
    const source = readFileSync(file, 'latin1');
    wanted = wanted.filter(([, pattern]) => !pattern.test(source));
  }
  return wanted.map(([name]) => name);
}

function warn(problem: string): void {
  process.emitWarning(`This version of Playwright ${problem}. Upgrade playwright-timers.`, 'PlaywrightTimersWarning');
}

/** Throws if Playwright lacks a name that the clock needs. Warns if it lacks `toImpl`, without which tests still work. */
export function checkPrivateNames(): void {
  if (!missingNames && !implOf(chromium)) warn(WITHOUT_TO_IMPL);
  missingNames ??= findMissingNames();
  if (missingNames.length > 0) throw unsupported(missingNames.join(' and no '));
  wrapTimerMethods();
}

/** Runs Playwright's retry loop and its poll loop, with no browser. Each makes two attempts, 1 ms apart. */
async function retryAndPoll(): Promise<void> {
  const { controller, frame } = createServerObjects();
  type Poll = (attempt: () => Promise<object>, deadline: number, pauses: number[]) => Promise<unknown>;
  const poll = coreExport<Poll>('pollAgainstDeadline');
  let [retries, polls] = [0, 0];
  const attempt = async (...args: unknown[]): Promise<unknown> => retries++ === 0 && args.at(-1);
  await controller.run((progress) => frame.retryWithProgressAndTimeouts(progress, [1], attempt), MAX_DELAY_MS);
  await poll(async () => ({ continuePolling: polls++ === 0 }), MAX_DELAY_MS, [1]);
}

async function checkTimers(): Promise<void> {
  // Behind someone's wrapper the timers may never fire, and the result would say nothing about Playwright.
  if (setTimeout !== native.setTimeout) return;
  const undetected = new Set<Purpose>(['retry', 'call timeout', 'poll pause', 'poll timeout']);
  const onTimer = ({ purpose }: PlaywrightTimer): unknown => undetected.delete(purpose);
  const stop = listenToPlaywrightTimers(() => true, onTimer);
  await retryAndPoll().catch(() => {});
  stop();
  const waits = [...undetected].join(' or a ');
  if (waits) warn(`has no timer that we can detect for a ${waits}, so flow and skip mode cannot move time for one`);
}

/** Warns unless the timers of a real retry and a real poll are detected. Call it before an engine listens to timers. */
export const checkTimersAreDetected = (): Promise<void> => (timersCheck ??= checkTimers());
