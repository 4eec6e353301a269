import { expect, test } from 'playwright-timers';

test('results show within a second', async ({ page, clock, timeline, setTimeout }) => {
  await page.route('http://localhost/search', async (route) => {
    await timeline.track('slow backend', setTimeout(900));
    await route.fulfill({ body: 'Found' });
  });
  const body = `<input><script>let timer;
    const search = async () => document.body.append(await (await fetch('/search')).text());
    oninput = () => { clearTimeout(timer); timer = setTimeout(search, 300); };
  </script>`;
  await page.route('http://localhost/app', (route) => route.fulfill({ contentType: 'text/html', body }));
  await page.goto('http://localhost/app');

  await page.getByRole('textbox').fill('ti');
  await clock.runFor(120);
  await page.getByRole('textbox').fill('time');
  timeline.mark('typed "time"');
  await expect(page.getByText('Found')).toAppearWithin('1s');
});
