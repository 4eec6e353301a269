// The code under test. It knows nothing of the fake clock.
import { setTimeout as sleep } from 'node:timers/promises';

/** Tries again after 1 s, 2 s, 4 s and so on. */
export async function fetchWithBackOff(url: string, attempts: number): Promise<string> {
  for (let attempt = 1; ; attempt++) {
    const response = await fetch(url, { signal: AbortSignal.timeout(30_000) });
    const body = await response.text();
    if (response.ok) return body;
    if (attempt === attempts) throw new Error(`Gave up after ${attempts} attempts`);
    await sleep(1000 * 2 ** (attempt - 1));
  }
}

/** Gives a job's status every five seconds, until it is done. */
export async function* pollStatus(url: string): AsyncGenerator<string> {
  for (let status = ''; status !== 'done'; yield status) {
    await sleep(5000);
    status = await (await fetch(url)).text();
  }
}

export function debounce<T>(action: (value: T) => void, delay: number): (value: T) => void {
  let timer: NodeJS.Timeout | undefined;
  return (value) => {
    clearTimeout(timer);
    timer = setTimeout(action, delay, value);
  };
}
