// The app must behave as on the real clock, so each test runs there too.
import { text } from 'node:stream/consumers';
import { after, sleep, ticking } from '../support/helpers';
import { expect, onBothClocks, onFakeClock, test } from '../support/test';

onBothClocks({}, () => {
  const senders = {
    fetch: `fetch('/log', { method: 'POST', body })`,
    XHR: `const request = new XMLHttpRequest(); request.open('POST', '/log'); request.send(body)`,
    'a keepalive fetch before a navigation': `fetch('/log', { method: 'POST', body, keepalive: true }); location = '/next'`,
  };
  for (const [name, send] of Object.entries(senders)) {
    test(`${name} sends its body as it was at the call`, async ({ page, serve }) => {
      const bodies: string[] = [];
      const code = `if (n === 30) { const body = new URLSearchParams('a=1'); ${send}; body.set('a', 2); }`;
      const log = (request, response) => void text(request).then((body) => response.end(String(bodies.push(body))));
      await page.goto(await serve({ '/': ticking(code), '/log': log, '/next': '' }));
      await sleep(400);
      await expect.poll(() => bodies).toEqual(['a=1']);
    });
  }

  const readers = {
    pipeTo: `await body.pipeTo(new WritableStream())`,
    'a reader behind a decoder': `for (const reader = body.pipeThrough(new TextDecoderStream()).getReader(); !(await reader.read()).done; );`,
    'a new response': `await new Response(body).text()`,
  };
  for (const [name, read] of Object.entries(readers)) {
    test(`a response that is read by ${name} beats a timeout`, async ({ page, serve, backend }) => {
      const code = `const { body } = await fetch('${backend}/stream?ms=300', { signal: AbortSignal.timeout(60000) }); ${read}; document.body.append('Whole')`;
      await page.goto(await serve(after(10, code)));
      await expect(page.getByText('Whole')).toAppearWithin('30s');
    });
  }

  test('source text in a timer obeys the security policy', async ({ page, serve }) => {
    const html = `<script>ran = []; setTimeout('ran.push("text")', 10); setTimeout(() => document.body.append('Over'), 50)</script><body>`;
    const headers = { 'content-type': 'text/html', 'content-security-policy': "script-src 'unsafe-inline'" };
    await page.goto(await serve((_, response) => response.writeHead(200, headers).end(html)));
    await expect(page.getByText('Over')).toAppearWithin('30s');
    expect(await page.evaluate(() => (window as any).ran)).toEqual([]);
  });

  test('AbortSignal.timeout takes a huge delay, and refuses a negative one', async ({ page }) => {
    await page.evaluate('signal = AbortSignal.timeout(2 ** 33)');
    await sleep(50);
    expect(await page.evaluate('signal.aborted')).toBe(false);
    await expect(page.evaluate('AbortSignal.timeout(-1)')).rejects.toThrow('TypeError');
  });

  test('loops that wait for an idle deadline or for the time end', async ({ page }) => {
    const wait = 'for (const end = performance.now() + 30; performance.now() < end; );';
    await page.setContent(
      `<body><script>requestIdleCallback((deadline) => { while (deadline.timeRemaining() > 0); ${wait} document.body.append('Over') })</script>`,
    );
    await expect(page.getByText('Over')).toAppearWithin('30s');
    expect(Math.abs((await page.evaluate(() => Date.now())) - Date.now())).toBeLessThan(10_000);
  });

  test('marks, measures, entries and time stamps are there', async ({ page, serve }) => {
    const code = `performance.measure('wait', 'start'); window.gap = new Event('').timeStamp - first.timeStamp; document.body.append('Over')`;
    await page.goto(await serve(after(200, code, `<script>performance.mark('start'); first = new Event('')</script>`)));
    await expect(page.getByText('Over')).toAppearWithin('30s');
    const [navigations, ...durations] = await page.evaluate<number[]>(
      `[performance.getEntriesByType('navigation').length, performance.getEntriesByName('wait')[0].duration, gap]`,
    );
    expect([navigations, ...durations.map((ms) => ms >= 199)]).toEqual([1, true, true]);
  });

  test('dates are dates', async ({ page }) => {
    const facts = `[new Date() instanceof Date, new Date().constructor === Date, typeof Date(), new (class extends Date {})(5).getTime(), Date.name, Date.UTC(1970)]`;
    expect(await page.evaluate(facts)).toEqual([true, true, 'string', 5, 'Date', 0]);
  });

  test('handles and events in Node are as Node has them', async () => {
    let ticks = 0;
    const first = new Event('first');
    const interval: any = setInterval(() => (interval._repeat = ++ticks < 2 ? 5 : null), 20);
    const timeout: any = setTimeout(() => {}, 30);
    expect([interval._repeat, timeout._repeat, timeout._idleTimeout]).toEqual([20, null, 30]);
    await expect(() => ticks === 2).toPassWithin('30s');
    await sleep(100);
    expect(ticks).toBe(2);
    expect(new Event('second').timeStamp - first.timeStamp).toBeGreaterThanOrEqual(120);
  });
});

onFakeClock('exactly', { mode: 'manual' }, () => {
  test('a timer that throws reaches window.onerror, and the advance', async ({ page, clock, serve }) => {
    await page.goto(
      await serve(
        after(
          0,
          '',
          `<script>onerror = (...args) => (seen = args[4].message); setTimeout(() => { throw new Error('boom') }, 5)</script>`,
        ),
      ),
    );
    await expect(clock.runFor(5)).rejects.toThrow('boom');
    expect(await page.evaluate('seen')).toBe('boom');
  });

  test('calls that were sent first happen before an advance', async ({ page, clock }) => {
    await page.setContent('<button onclick="setTimeout(() => (window.clicked = Date.now()), 100)">Go</button>');
    await page.getByRole('button').hover();
    await clock.runFor(10);
    const sent = page.evaluate('setTimeout(() => (window.fired = Date.now()), 100)');
    await clock.runFor(1000);
    await sent;
    expect(await page.evaluate('fired')).toBe(110);
  });

  test('attaching keeps monotonic time, and setting the date keeps its origin', async ({ browser, clock }) => {
    const page = await browser.newPage();
    const before = await page.evaluate(() => performance.now());
    await clock.attach(page.context());
    const [now, origin] = await page.evaluate(() => [performance.now(), performance.timeOrigin]);
    await clock.setSystemTime(1e12);
    expect([now >= before, await page.evaluate(() => performance.timeOrigin)]).toEqual([true, origin]);
    await page.close();
  });
});
