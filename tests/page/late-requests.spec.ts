import { runInPage, script } from '../support/helpers';
import { expect, onFakeClock, test } from '../support/test';

const XHR = `const xhr = new XMLHttpRequest(), seen = []; for (const type of ['load', 'abort', 'timeout', 'loadend']) xhr.addEventListener(type, () => seen.push(type)); xhr.open('PUT', '/save');`;

onFakeClock('latency by kind', { mode: 'flow', latency: { requests: 700, answers: 300, scripts: 2000 } }, () => {
  const rows: Record<string, [code: string, value: unknown, took: number, arrivals: number[]]> = {
    'a fetch goes out late, as it was made': [
      `const body = new URLSearchParams('a=1'), answer = fetch('/save', { method: 'PUT', body }); body.set('a', 2); return (await answer).text()`,
      'a=1',
      1000,
      [700],
    ],
    'one that is aborted first never goes': [
      `return fetch('/save', { signal: AbortSignal.timeout(500) }).catch(({ name }) => name)`,
      'TimeoutError',
      500,
      [],
    ],
    'an XHR goes out late': [
      `${XHR} xhr.send('b'); await next(xhr, 'loadend'); return [...seen, xhr.response]`,
      ['load', 'loadend', 'b'],
      1000,
      [700],
    ],
    'its abort is felt at once': [
      `${XHR} xhr.send(); await wait(100); xhr.abort(); return seen`,
      ['abort', 'loadend'],
      100,
      [],
    ],
    'its timeout counts from its sending': [
      `${XHR} xhr.timeout = 800; xhr.send(); await next(xhr, 'loadend'); return seen`,
      ['timeout', 'loadend'],
      800,
      [700],
    ],
    'a script loads late': [`return (await import('/late.js')).default`, 1, 2000, []],
  };
  for (const [title, [code, value, took, arrivals]] of Object.entries(rows)) {
    test(title, async ({ page, serve }) => {
      const seen: number[] = [];
      const save = (request, response) => (seen.push(Date.now() - 10), request.pipe(response));
      await page.goto(await serve({ '/': '<body>', '/save': save, '/late.js': script('export default 1') }));
      expect(await runInPage(page, code)).toEqual({ value, took });
      await page.waitForTimeout(2000);
      expect(seen).toEqual(arrivals);
    });
  }
});
